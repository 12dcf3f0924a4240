import { createQueue, endOf, type Database, type Transaction } from './database.js';

type Row = [key: string, value: unknown];

export function memoryDatabase<Tables>(): Database<Tables> {
  const tables: Record<string, Row[]> = {};
  const listeners = new Set<(topic: string) => void>();
  const locks = new Map<string, ReturnType<typeof createQueue>>();
  const enqueue = createQueue();

  /** A table's rows, sorted by key, and where those from `from` up to `end` lie. */
  function locate(table: string, from: string, end: string) {
    const rows = (tables[table] ??= []);
    const start = firstAtOrAfter(rows, from);
    return [rows, start, firstAtOrAfter(rows, end) - start] as const;
  }

  // Values are copied both ways, as IndexedDB does, so that no caller can change what is stored.
  const transaction: Transaction<Record<string, unknown>> = {
    async get(table, key) {
      const [rows, start, count] = locate(table, key, `${key}\0`);
      return count ? structuredClone(rows[start]?.[1]) : undefined;
    },
    async put(table, key, value) {
      const [rows, start, count] = locate(table, key, `${key}\0`);
      rows.splice(start, count, [key, structuredClone(value)]);
    },
    async range(table, from, to = from, limit = Infinity) {
      const [rows, start, count] = locate(table, from, endOf(to));
      return rows.slice(start, start + Math.min(count, limit)).map((row) => structuredClone(row[1]));
    },
    async delete(table, prefix) {
      const [rows, start, count] = locate(table, prefix, endOf(prefix));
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
  for (let high = rows.length; low < high;) {
    const middle = (low + high) >> 1;
    if (rows[middle]![0] < key) low = middle + 1;
    else high = middle;
  }
  return low;
}
