import { withLocalStorage } from '../local-storage.js';
import { handOverNotePrefix } from './note-names.js';
import { indexedDbCallStore } from './store.js';
import type { CallStore } from './types.js';

/** Deletes an owner's call records, with their parting notes and the notes of what they owe a conversation. */
export async function forgetCalls(owner: string, store: CallStore = indexedDbCallStore()): Promise<void> {
  for (const { id, conversationId } of await store.list({ owner, limit: Infinity })) {
    await store.delete(id);
    if (conversationId !== undefined)
      withLocalStorage((storage) => storage.removeItem(handOverNotePrefix(conversationId) + id));
  }
}
