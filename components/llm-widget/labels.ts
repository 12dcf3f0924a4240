type ByLanguage<Value> = { en: Value } & Record<string, Value>;

interface Labels {
  launcher: string;
  loadFailed: string;
}

/** The only words that are needed before the chat has loaded. All but English are machine-translated. */
const labels: ByLanguage<Labels> = {
  en: { launcher: 'Chat assistant', loadFailed: 'The chat did not load. Try again' },
  ar: { launcher: 'مساعد الدردشة', loadFailed: 'تعذّر تحميل الدردشة. أعد المحاولة' },
  de: { launcher: 'Chat-Assistent', loadFailed: 'Chat nicht geladen. Erneut versuchen' },
  es: { launcher: 'Asistente de chat', loadFailed: 'El chat no se cargó. Reintentar' },
  fr: { launcher: 'Assistant de chat', loadFailed: 'Chat non chargé. Réessayer' },
  ja: { launcher: 'チャットアシスタント', loadFailed: '読み込めません。再試行' },
  pt: { launcher: 'Assistente de chat', loadFailed: 'O chat não carregou. Tentar de novo' },
  zh: { launcher: '聊天助手', loadFailed: '加载失败，请重试' },
};

export const labelsFor = (element: Element): Labels => inLanguageOf(element, labels);

/** `:lang()` knows about regions, case and shadow roots, and costs the script no bytes for them. */
export function inLanguageOf<Value>(element: Element, table: ByLanguage<Value>): Value {
  const language = Object.keys(table).find((code) => element.matches(`:lang(${code})`));
  return table[language ?? navigator.language.slice(0, 2)] ?? table.en;
}
