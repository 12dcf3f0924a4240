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
}

/** Reads a stretch of one path from a store, without its attachments. Its media has an empty `data`. */
export async function readOutline(query: PathQuery): Promise<ConversationMessage[]> {
  const { store, conversationId, from, end } = query;
  const records = await store.read(conversationId, Math.max(from, 0), end.depth);
  const path = pathTo(records, end.id);
  const [first] = path;
  const cutsResultFromCall = from > 0 && first?.depth === from && first.role === 'tool';
  return cutsResultFromCall ? readOutline({ ...query, from: from - 1 }) : path;
}

/** The same with its attachments. A message in `loaded` that has not changed is kept, so its files are not read again. */
export async function readPath(
  query: PathQuery,
  loaded: readonly ConversationMessage[],
): Promise<ConversationMessage[]> {
  const { store, conversationId } = query;
  const path = await readOutline(query);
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
