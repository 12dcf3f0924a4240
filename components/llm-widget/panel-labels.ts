import { inLanguageOf } from './labels.js';

/** The widget's words that load with the panel. All but English are machine-translated. */
const panelLabels = {
  en: { close: 'Close the chat', unread: 'New reply' },
  ar: { close: 'إغلاق الدردشة', unread: 'رد جديد' },
  de: { close: 'Chat schließen', unread: 'Neue Antwort' },
  es: { close: 'Cerrar el chat', unread: 'Nueva respuesta' },
  fr: { close: 'Fermer le chat', unread: 'Nouvelle réponse' },
  ja: { close: 'チャットを閉じる', unread: '新しい返信' },
  pt: { close: 'Fechar o chat', unread: 'Nova resposta' },
  zh: { close: '关闭聊天', unread: '新回复' },
};

export const panelLabelsFor = (element: Element) => inLanguageOf(element, panelLabels);
