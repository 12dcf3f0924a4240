import { inLanguageOf } from './labels.js';

/** All but English are machine-translated. */
const closeLabels = {
  en: 'Close the chat',
  ar: 'إغلاق الدردشة',
  de: 'Chat schließen',
  es: 'Cerrar el chat',
  fr: 'Fermer le chat',
  ja: 'チャットを閉じる',
  pt: 'Fechar o chat',
  zh: '关闭聊天',
};

export const closeLabelFor = (element: Element): string => inLanguageOf(element, closeLabels);
