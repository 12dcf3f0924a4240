import type { MarkdownStrings } from '../llm-markdown/strings.js';
import type { Localizer } from '../shared/language.js';

const requiredEnglish = {
  greeting: 'How can I help?',
  placeholder: 'Write a message',
  message: 'Message',
  messages: 'Messages',
  you: 'You',
  assistant: 'Assistant',
  send: 'Send',
  stop: 'Stop',
  attach: 'Attach files',
  newChat: 'New chat',
  threads: 'Chats',
  earlier: 'Show earlier messages',
  latest: 'Go to the latest message',
  responding: 'Writing a reply…',
  elsewhere: 'Another tab is writing a reply.',
  stopped: 'Stopped.',
  interrupted: 'This reply was interrupted.',
  paused: 'This reply is not finished yet.',
  filtered: 'The assistant could not answer this.',
  continue: 'Continue',
  retry: 'Try again',
  details: 'Details',
  dismiss: 'Dismiss',
  error: 'Something went wrong.',
  errorNetwork: 'The assistant could not be reached. Check your connection.',
  errorBusy: 'Too many messages for now.',
  errorQuota: 'The usage limit has been reached.',
  errorAuth: 'Access was refused. You may need to sign in.',
  errorTooLong: 'This chat has grown too long. Start a new one.',
  notStored: 'This browser does not let the chat be saved. It will be gone when you leave.',
  saveFailed: 'The latest messages could not be saved. Your device may be out of space.',
};

const optionalEnglish = {
  unfinished: 'This reply was cut short.',
  offline: 'You are offline. The chat goes on when you are back online.',
  offlineHistory: 'You are offline. Your chats show when you are back online.',
  erased: 'Earlier messages were deleted from this browser.',
  errorTimeout: 'The assistant took too long to answer.',
  errorUnavailable: 'The assistant is not available. The problem is not on your side.',
  errorKey: 'Your API key was refused.',
  errorMessageTooLong: 'This message is too long. Send a shorter one.',
  errorFilesTooLarge: 'The attachments are too large. Send fewer or smaller ones.',
  errorTooManyImages: 'This message has too many pictures. Send fewer at a time.',
  errorOutdated: 'This page must be reloaded.',
  reload: 'Reload',
};

export const english = { ...requiredEnglish, ...optionalEnglish };

/** The English of the parts that load later, which loads with them. */
export type LaterStrings = typeof import('./later-strings.js').laterEnglish;

export type OptionalStrings = typeof optionalEnglish &
  typeof import('./later-strings.js').optionalLaterEnglish;

/** Every word that `<llm-chat>` shows or speaks. Where a translation lacks an optional word, English stands in. */
export type ChatStrings = typeof requiredEnglish & LaterStrings & MarkdownStrings & Partial<OptionalStrings>;

/** The words that the element has at hand. A translation has all of them, but English only those that load up front. */
export type Words = typeof english & Partial<ChatStrings>;

export type ChatLocalizer = Localizer<Words>;

export const translations = {
  ar: () => import('./languages/ar.js'),
  de: () => import('./languages/de.js'),
  es: () => import('./languages/es.js'),
  fr: () => import('./languages/fr.js'),
  ja: () => import('./languages/ja.js'),
  pt: () => import('./languages/pt.js'),
  zh: () => import('./languages/zh.js'),
};
