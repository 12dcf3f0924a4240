import type { Chat } from '../client/chat.js';
import type { Provider } from '../core/provider.js';
import { createCall } from './call.js';
import { prepareHandOver } from './hand-over.js';
import { chatLine } from './lines/chat.js';
import { companionLine } from './lines/companion.js';
import type { VoiceCall, VoiceCallOptions } from './types.js';

/** Calls a chat's agent, on the user's own key or on a companion. Call it in a click, before any `await`. */
export const startCall = (chat: Chat, options: VoiceCallOptions): VoiceCall =>
  createCall(async () => ({ line: await chatLine(chat), prepareHandOver }), options);

/** Calls an agent on a `companion()` without a client, which spares a page the text loop. It has no page tools. */
export const startCompanionCall = (companion: Provider, options: VoiceCallOptions): VoiceCall =>
  createCall(() => ({ line: companionLine(companion), prepareHandOver }), options);
