import { withAttachments } from './attachments.js';
import { pathTo } from './tree.js';
import type { ConversationStore, MessageRef } from '../storage/conversations/types.js';
import type { ConversationMessage } from './types.js';

interface PathQuery {
  store: ConversationStore;
  conversationId: string;
  /** The depth to begin at. */
  from: number;
  end: MessageRef;
  /** Messages that are loaded already. One that has not changed is kept, so its files are not read again. */
  loaded: readonly ConversationMessage[];
}

/** Reads a stretch of one path from a store, with its attachments. */
export async function readPath(query: PathQuery): Promise<ConversationMessage[]> {
  const { store, conversationId, from, end, loaded } = query;
  const records = await store.read(conversationId, Math.max(from, 0), end.depth);
  const path = pathTo(records, end.id);
  const [first] = path;
  const cutsResultFromCall = from > 0 && first?.depth === from && first.role === 'tool';
  if (cutsResultFromCall) return readPath({ ...query, from: from - 1 });

  const loadedById = new Map(loaded.map((message) => [message.id, message]));
  return Promise.all(
    path.map(async (message) => {
      const old = loadedById.get(message.id);
      if (old?.revision !== message.revision) return withAttachments(store, conversationId, message);
      const { siblings } = message;
      const hasSameSiblings = old.siblings.ids.join() === siblings.ids.join();
      return hasSameSiblings ? old : { ...old, siblings };
    }),
  );
}
