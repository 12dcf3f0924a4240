import { key, timestamp, type Database, type Transaction } from '../database/database.js';

interface Entry {
  hash: string;
  size: number;
  storedAt: number;
  usedAt: number;
}

export interface CacheTables {
  /** JSON, by hash. It lies apart, so that a hit need not write it again. */
  values: string;
  /** By hash. */
  entries: Entry;
  /** The same, by last use. */
  order: Entry;
  /** One row: the size of all entries. */
  total: number;
}

export const cacheTables = ['values', 'entries', 'order', 'total'] as const;

type Tables = Transaction<CacheTables>;

/** Texts by hash, within an age and a total size. The one that has gone longest unused makes room. */
export function createEntries(database: Database<CacheTables>, ttl: number, maxSize: number) {
  const hasExpired = (entry: Entry) => Date.now() - entry.storedAt >= ttl;
  const change = <Result>(work: (tables: Tables) => Promise<Result>) => database.transact('readwrite', work);

  return {
    get: (hash: string) =>
      change(async (tables) => {
        const entry = await tables.get('entries', key(hash));
        if (!entry || hasExpired(entry)) return undefined;
        await tables.delete('order', key(entry.usedAt, hash));
        await list(tables, entry);
        return tables.get('values', key(hash));
      }),
    async set(hash: string, json: string): Promise<void> {
      const { size } = new Blob([json]);
      if (size > maxSize) return;
      await change(async (tables) => {
        await remove(tables, hash);
        for (let total = await addToTotal(tables, size); ;) {
          const [oldest] = await tables.range('order', '', '', 1);
          if (!oldest || (total <= maxSize && !hasExpired(oldest))) break;
          await remove(tables, oldest.hash);
          total -= oldest.size;
        }
        await list(tables, { hash, size, storedAt: Date.now(), usedAt: 0 });
        await tables.put('values', key(hash), json);
      });
    },
    delete: (hashes: string[]) =>
      change(async (tables) => {
        for (const hash of hashes) await remove(tables, hash);
      }),
    clear: () =>
      change(async (tables) => {
        for (const name of cacheTables) await tables.delete(name, '');
      }),
  };
}

/** Records an entry as used just now. */
async function list(tables: Tables, old: Entry): Promise<void> {
  const entry = { ...old, usedAt: timestamp() };
  await tables.put('entries', key(entry.hash), entry);
  await tables.put('order', key(entry.usedAt, entry.hash), entry);
}

async function remove(tables: Tables, hash: string): Promise<void> {
  const entry = await tables.get('entries', key(hash));
  if (!entry) return;
  await tables.delete('values', key(hash));
  await tables.delete('entries', key(hash));
  await tables.delete('order', key(entry.usedAt, hash));
  await addToTotal(tables, -entry.size);
}

async function addToTotal(tables: Tables, size: number): Promise<number> {
  const total = ((await tables.get('total', '')) ?? 0) + size;
  await tables.put('total', '', total);
  return total;
}
