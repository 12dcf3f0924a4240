type ByLanguage<Value> = { en: Value } & Record<string, Value>;
type Labels = [launcher: string, loadFailed: string];

/** The only words that are needed before the chat has loaded. All but English are machine-translated. */
const labels: ByLanguage<Labels> = {
  en: ['Chat assistant', 'The chat did not load. Try again'],
  ar: ['مساعد الدردشة', 'تعذّر تحميل الدردشة. أعد المحاولة'],
  de: ['Chat-Assistent', 'Chat nicht geladen. Erneut versuchen'],
  es: ['Asistente de chat', 'El chat no se cargó. Reintentar'],
  fr: ['Assistant de chat', 'Chat non chargé. Réessayer'],
  ja: ['チャットアシスタント', '読み込めません。再試行'],
  pt: ['Assistente de chat', 'O chat não carregou. Tentar de novo'],
  zh: ['聊天助手', '加载失败，请重试'],
};

export const labelsFor = (element: Element): Labels => inLanguageOf(element, labels);

/** `:lang()` knows about regions, case and shadow roots, and costs the script no bytes for them. */
export function inLanguageOf<Value>(element: Element, table: ByLanguage<Value>): Value {
  const language = Object.keys(table).find((code) => element.matches(`:lang(${code})`));
  return table[language ?? navigator.language.slice(0, 2)] ?? table.en;
}
