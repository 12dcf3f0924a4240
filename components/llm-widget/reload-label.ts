import { inLanguageOf } from './labels.js';

/** All but English are machine-translated. */
const reloadLabels = {
  en: 'The chat did not load. Reload the page',
  ar: 'تعذّر تحميل الدردشة. أعد تحميل الصفحة',
  de: 'Chat nicht geladen. Seite neu laden',
  es: 'El chat no se cargó. Recargar la página',
  fr: 'Chat non chargé. Recharger la page',
  ja: '読み込めません。ページを再読み込み',
  pt: 'O chat não carregou. Recarregar a página',
  zh: '加载失败，请刷新页面',
};

export const reloadLabelFor = (element: Element): string => inLanguageOf(element, reloadLabels);
