import { createQueue, endOf, type Database, type Transaction } from './database.js';

type Row = [key: string, value: unknown];

export function memoryDatabase<Tables>(): Database<Tables> {
  const tables: Record<string, Row[]> = {};
  const listeners = new Set<(topic: string) => void>();
  const locks = new Map<string, ReturnType<typeof createQueue>>();
  const enqueue = createQueue();

  /** A table's rows, sorted by key, and where those from `from` up to and with `to` lie. No key begins another. */
  function locate(table: string, from: string, to = from) {
    tables[table] ??= [];
    const rows = tables[table];
    const start = firstAtOrAfter(rows, from);
    const end = firstAtOrAfter(rows, endOf(to));
    return { rows, start, count: end - start };
  }

  // Values are copied both ways, as IndexedDB does, so that no caller can change what is stored.
  const transaction: Transaction<Record<string, unknown>> = {
    get: async (table, key) => (await transaction.range(table, key))[0],
    async put(table, key, value) {
      const { rows, start, count } = locate(table, key);
      rows.splice(start, count, [key, structuredClone(value)]);
    },
    async range(table, from, to, limit = Infinity) {
      const { rows, start, count } = locate(table, from, to);
      return rows.slice(start, start + Math.min(count, limit)).map((row) => structuredClone(row[1]));
    },
    async delete(table, key) {
      const { rows, start, count } = locate(table, key);
      rows.splice(start, count);
    },
  };

  return {
    transact: (_mode, work) => enqueue(() => work(transaction as Transaction<Tables>)),
    lock(name, work) {
      const queue = locks.get(name) ?? createQueue();
      locks.set(name, queue);
      return queue(work);
    },
    announce(topic) {
      for (const listener of listeners) queueMicrotask(() => listener(topic));
    },
    watch(listener) {
      listeners.add(listener);
      return () => listeners.delete(listener);
    },
  };
}

function firstAtOrAfter(rows: Row[], key: string): number {
  let low = 0;
  let high = rows.length;
  while (low < high) {
    const middle = (low + high) >> 1;
    if (rows[middle]![0] < key) low = middle + 1;
    else high = middle;
  }
  return low;
}
