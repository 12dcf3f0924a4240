const firstWords = {
  invitation: 'Talk to the assistant',
  call: 'Call',
  hangUp: 'End call',
  connecting: 'Connecting…',
  reconnecting: 'Reconnecting…',
  connected: 'Connected',
  listening: 'Listening',
  thinking: 'Thinking…',
  speaking: 'Speaking',
  waiting: 'Waiting for you',
  muted: 'Muted',
  ended: 'Call ended',
  timeUp: 'Time limit reached',
  duration: 'Call length',
  mute: 'Mute',
  microphone: 'Microphone',
  holdToTalk: 'Hold to talk',
  allowHint: 'Allow the microphone if your browser asks.',
  speakHint: 'Go ahead and speak.',
  holdHint: 'Hold the button while you speak.',
  captions: 'Captions',
  you: 'You',
  assistant: 'Assistant',
  typeInstead: 'Or type a message',
  send: 'Send',
  toolApproval: 'Needs your approval',
  approve: 'Approve',
  deny: 'Deny',
  soundBlocked: 'Your browser has paused the sound.',
  hear: 'Turn on sound',
  insecurePage: 'Calls need a secure page. Open this one with https.',
  microphoneDenied: 'The microphone is blocked. Allow it with the icon beside the address, then call again.',
  microphoneMissing: 'No microphone was found. Connect one, then call again.',
  microphoneBusy: 'The microphone did not start. Close other apps that use it, then try again.',
  callFailed: 'The call failed.',
  linesBusy: 'Too many calls for now. Try again shortly.',
  textTooLong: 'That text is too long for a call.',
  errorNetwork: 'The assistant could not be reached. Check your connection.',
  errorQuota: 'The usage limit has been reached.',
  errorAuth: 'Access to the assistant was refused.',
  details: 'Details',
};

/** A translation that was written before these were added is still complete. */
const laterWords = {
  toolFailed: 'Failed',
  toolDeclined: 'Declined',
  toolCancelled: 'Cancelled',
  toolInterrupted: 'Interrupted, may have taken effect',
  errorOutdated: 'This page must be reloaded.',
  reload: 'Reload',
  notSent: 'Not sent yet',
  /** `when` is such as "in 3 minutes". */
  linesBusyUntil: (when: string) => `Too many calls for now. Try again ${when}.`,
};

export const english = { ...firstWords, ...laterWords };

/** Every word that `<voice-call>` shows or speaks. */
export type CallStrings = typeof firstWords & Partial<typeof laterWords>;

export type CallWords = typeof english;

export const translations = {
  ar: () => import('./languages/ar.js'),
  de: () => import('./languages/de.js'),
  es: () => import('./languages/es.js'),
  fr: () => import('./languages/fr.js'),
  ja: () => import('./languages/ja.js'),
  pt: () => import('./languages/pt.js'),
  zh: () => import('./languages/zh.js'),
};
