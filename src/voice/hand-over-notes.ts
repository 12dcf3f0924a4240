// In localStorage, which a page that is being left can still write. The words stay in the call's record.
import type { Conversation } from '../conversation/types.js';
import { localNames, withLocalStorage } from '../storage/local-storage.js';
import type { VoiceCallOptions } from './types.js';

/** What a call still owes its conversation. */
export interface Note {
  addition: VoiceCallOptions['addToConversation'];
  added: number;
}

const nameOf = (conversationId: string, callId = '') =>
  `llm-elements-unadded:${JSON.stringify(conversationId)}${callId}`;

export const leaveNote = (conversationId: string, callId: string, note: Note) =>
  withLocalStorage((storage) => (storage[nameOf(conversationId, callId)] = JSON.stringify(note)));

/** Whoever takes a note does its work. */
export const takeNote = (conversationId: string, callId: string) =>
  withLocalStorage((storage) => {
    const name = nameOf(conversationId, callId);
    const text = storage.getItem(name);
    storage.removeItem(name);
    return JSON.parse(text!) as Note | null;
  });

/** The ids of the calls that have left a note. */
export function notedCalls(conversationId: string): string[] {
  const prefix = nameOf(conversationId);
  return localNames(prefix).map((name) => name.slice(prefix.length));
}

/** Whether `recoverCalls` has work to do. A page can ask this before it loads that function. */
export const hasCallsToRecover = ({ id }: Conversation): boolean => notedCalls(id).length > 0;
