import type { ConversationInfo, ConversationStore, StoredMessage } from 'llm-elements/storage';

interface Entry {
  info: ConversationInfo;
  messages: Map<string, StoredMessage>;
  files: Map<string, Uint8Array[]>;
}

const newestFirst = (a: ConversationInfo, b: ConversationInfo) =>
  b.updatedAt - a.updatedAt || a.id.localeCompare(b.id);

export function mapStore(): ConversationStore {
  const entries = new Map<string, Entry>();
  const watchers = new Set<(id: string) => void>();
  const locks = new Map<string, Promise<unknown>>();
  const announce = (id: string) => watchers.forEach((watcher) => watcher(id));

  const store: ConversationStore = {
    get: async (id) => structuredClone(entries.get(id)?.info),
    attachments: async (id, messageId) => structuredClone(entries.get(id)?.files.get(messageId)),
    async read(id, from = 0, to = Infinity) {
      const all = [...(entries.get(id)?.messages.values() ?? [])];
      const stretch = all.filter(({ depth }) => depth >= from && depth <= to);
      return structuredClone(stretch.sort((a, b) => a.depth - b.depth));
    },
    async list({ owner = '', limit = 50, after } = {}) {
      const owned = [...entries.values()].map(({ info }) => info).filter((info) => info.owner === owner);
      const remaining = after ? owned.filter((info) => newestFirst(after, info) < 0) : owned;
      return structuredClone(remaining.sort(newestFirst).slice(0, limit));
    },
    async write(id, change) {
      // Only the copying can fail, so the write is all or nothing.
      const { info, create, messages = [], queued = [], attachments = [] } = structuredClone(change);
      const entry = entries.get(id) ?? (create && { info: create, messages: new Map(), files: new Map() });
      if (!entry) return undefined;
      if (change.lockId && change.lockId !== (entry.info.lockId ?? id)) return structuredClone(entry.info);
      for (const message of messages) entry.messages.set(message.id, message);
      for (const [messageId, files] of attachments) entry.files.set(messageId, files);
      const waiting = [...(entry.info.queued ?? []), ...queued]
        .filter((message) => !entry.messages.has(message.id))
        .sort((a, b) => a.createdAt - b.createdAt);
      entry.info = { ...entry.info, ...info, revision: entry.info.revision + 1, queued: waiting };
      entries.set(id, entry);
      const written = structuredClone(entry.info);
      announce(id);
      return written;
    },
    async rename(id, title) {
      await store.write(id, { info: { title } });
    },
    async delete(id) {
      entries.delete(id);
      announce(id);
    },
    watch(watcher) {
      watchers.add(watcher);
      return () => watchers.delete(watcher);
    },
    lock(name, work) {
      const earlier = locks.get(name) ?? Promise.resolve();
      const result = earlier.then(work, work);
      locks.set(name, result);
      return result;
    },
  };
  return store;
}
