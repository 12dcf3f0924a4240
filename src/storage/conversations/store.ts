import { key, largestKeyNumber, rowLimit, type Database } from '../database/database.js';
import { createTables, indexedDatabase, type DatabaseOptions } from '../database/indexed.js';
import { memoryDatabase } from '../database/memory.js';
import { createLock } from '../database/tab-lock.js';
import type { ConversationInfo, ConversationStore, StoredMessage } from './types.js';

interface Tables {
  /** By id. */
  conversations: ConversationInfo;
  /** The same, by owner and newest first. */
  recent: ConversationInfo;
  /** By conversation, depth and id, so that one read gives a stretch of a path with its siblings. */
  messages: StoredMessage;
  /** By conversation and message. Bytes, since Safari's private mode refuses a Blob. */
  attachments: Uint8Array[];
}

/** Conversations that outlive the page, shared by the tabs and workers of one origin. */
export const indexedDbStore = ({ name = 'llm-elements', openTimeout }: DatabaseOptions = {}) =>
  createStore(
    indexedDatabase(name, [createTables('conversations', 'recent', 'messages', 'attachments')], openTimeout),
  );

export const memoryStore = () => createStore(memoryDatabase());

const recentKey = ({ owner, updatedAt, id }: ConversationInfo) =>
  key(owner, largestKeyNumber - updatedAt, id);

function createStore(database: Database<Tables>): ConversationStore {
  const store: ConversationStore = {
    get fallback() {
      return database.fallback;
    },
    watch: database.watch,
    lock: createLock(database),
    list: ({ owner = '', limit = 50, after } = {}) =>
      database.transact('readonly', async (tables) => {
        // The lowest character makes the first key that follows the last entry's own.
        const from = after ? `${recentKey({ ...after, owner })}\0` : key(owner);
        return limit >= 1 ? tables.range('recent', from, key(owner), rowLimit(limit)) : [];
      }),
    get: (id) => database.transact('readonly', (tables) => tables.get('conversations', key(id))),
    read: (id, from = 0, to = largestKeyNumber) =>
      database.transact('readonly', (tables) => tables.range('messages', key(id, from), key(id, to))),
    attachments: (id, messageId) =>
      database.transact('readonly', (tables) => tables.get('attachments', key(id, messageId))),

    async write(id, { info, create, lockId, messages = [], queued = [], attachments = [] }) {
      const written = await database.transact('readwrite', async (tables) => {
        const old = (await tables.get('conversations', key(id))) ?? create;
        if (!old) return undefined;
        if (lockId && lockId !== (old.lockId ?? id)) return old;
        const stillQueued = [...(old.queued ?? []), ...queued]
          .filter((waiting) => !messages.some((each) => each.id === waiting.id))
          .sort((a, b) => a.createdAt - b.createdAt);
        const merged = { ...old, ...info, id, revision: old.revision + 1, queued: stillQueued };
        await Promise.all([
          tables.delete('recent', recentKey(old)),
          tables.put('recent', recentKey(merged), merged),
          tables.put('conversations', key(id), merged),
          ...messages.map((each) => tables.put('messages', key(id, each.depth, each.id), each)),
          ...attachments.map(([messageId, bytes]) => tables.put('attachments', key(id, messageId), bytes)),
        ]);
        return merged;
      });
      if (written) database.announce(id);
      return written;
    },
    async rename(id, title) {
      await store.write(id, { info: { title } });
    },
    async delete(id) {
      await database.transact('readwrite', async (tables) => {
        const old = await tables.get('conversations', key(id));
        if (old) await tables.delete('recent', recentKey(old));
        for (const name of ['conversations', 'messages', 'attachments'] as const) {
          await tables.delete(name, key(id));
        }
      });
      database.announce(id);
    },
  };
  return store;
}
