import { createQueue, endOf, storageError, type Database, type Transaction, type Work } from './database.js';

type Row = [key: string, value: unknown];

export function memoryDatabase<Tables>(): Database<Tables> {
  const tables: Record<string, Row[]> = {};
  const listeners = new Set<(topic: string) => void>();
  const enqueue = createQueue();

  /** A table's rows, sorted by key, and where those from `from` up to and with `to` lie. No key begins another. */
  function locate(table: string, from: string, to = from) {
    tables[table] ??= [];
    const rows = tables[table];
    const start = firstAtOrAfter(rows, from);
    const end = firstAtOrAfter(rows, endOf(to));
    return { rows, start, count: end - start };
  }

  /** Each change adds to `undoSteps` the step that takes it back. */
  function openTransaction(undoSteps: (() => void)[]): Transaction<Record<string, unknown>> {
    function replaceRows(table: string, key: string, added: Row[]): void {
      const { rows, start, count } = locate(table, key);
      const removed = rows.splice(start, count, ...added);
      undoSteps.push(() => {
        const later = tables[table]!.slice(start + added.length);
        tables[table] = [...tables[table]!.slice(0, start), ...removed, ...later];
      });
    }
    // Values are copied both ways, as IndexedDB does, so that no caller can change what is stored.
    async function range(table: string, from: string, to = from, limit = Infinity) {
      const { rows, start, count } = locate(table, from, to);
      return rows.slice(start, start + Math.min(count, limit)).map(([, value]) => structuredClone(value));
    }
    return {
      range,
      get: async (table, key) => (await range(table, key))[0],
      put: async (table, key, value) => replaceRows(table, key, [[key, structuredClone(value)]]),
      delete: async (table, key) => replaceRows(table, key, []),
    };
  }

  async function transact<Result>(work: Work<Tables, Result>): Promise<Result> {
    const undoSteps: (() => void)[] = [];
    try {
      return await work(openTransaction(undoSteps) as Transaction<Tables>);
    } catch (error) {
      for (const undo of undoSteps.reverse()) undo();
      throw storageError('Storage failed', error);
    }
  }

  return {
    transact: (_mode, work) => enqueue(() => transact(work)),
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
