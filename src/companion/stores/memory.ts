import { BoundedEntries, type Entry, type MemoryStoreOptions } from './bounded-entries.js';
import type { CompanionStore } from './store.js';

const sweepInterval = 5000;

/** A store for one process. A restart forgets the budgets. */
export const memoryStore = (options?: MemoryStoreOptions): CompanionStore =>
  storeOnMap(new BoundedEntries(options));

/** Changes `entries` only by `set` and `delete`, and before it returns, so a subclass can record each change. */
export function storeOnMap(entries: BoundedEntries): CompanionStore {
  let nextSweep = 0;
  let timer: ReturnType<typeof setTimeout> | undefined;

  function read(key: string): Entry | undefined {
    const entry = entries.get(key);
    return entry && entry.expiresAt > Date.now() ? entry : undefined;
  }

  function write(key: string, entry: Entry): void {
    entries.set(key, entry);
    // An edge runtime drops a timer with the request that set it, so writes sweep too.
    if (Date.now() > nextSweep) sweep();
    entries.makeRoom();
  }

  function sweep(): void {
    const now = Date.now();
    for (const [key, { expiresAt }] of entries) if (expiresAt <= now) entries.delete(key);
    clearTimeout(timer);
    nextSweep = entries.size ? now + sweepInterval : 0;
    if (nextSweep) (timer = setTimeout(sweep, sweepInterval)).unref?.();
  }

  return {
    get: async (key) => read(key)?.value,
    async set(key, value, { ttl, expected }) {
      if (expected !== undefined && (read(key)?.value ?? null) !== expected) return false;
      write(key, { value, expiresAt: Date.now() + ttl });
      return true;
    },
    async delete(key) {
      entries.delete(key);
    },
    keys: async (prefix) => [...entries.keys()].filter((key) => key.startsWith(prefix) && read(key)),
    async add(changes) {
      const now = Date.now();
      const counters = changes.map(({ key, amount, limit = Infinity, ttl }) => {
        const { value = 0, expiresAt = now + ttl } = read(key) ?? {};
        return { key, count: Number(value) + amount, limit, expiresAt };
      });
      const full = counters.find(({ count, limit }) => count > limit);
      if (full) return { key: full.key, expiresIn: full.expiresAt - now };
      for (const { key, count, expiresAt } of counters) {
        if (count > 0) write(key, { value: String(count), expiresAt });
        else entries.delete(key);
      }
      return undefined;
    },
  };
}
