import { openDB, type IDBPDatabase, type IDBPTransaction } from 'idb';
import { abortable } from '../../core/async.js';
import { LlmError } from '../../core/errors.js';
import { endOf, type Database, type Transaction } from './database.js';
import { memoryDatabase } from './memory.js';
import { acquireTabLock } from './tab-lock.js';

export interface DatabaseOptions {
  /** The IndexedDB database. */
  name?: string;
  /** Milliseconds to wait for it to open before memory stands in. 5,000 by default. */
  openTimeout?: number;
}

/** Takes a database from one version to the next. Once released, it never changes: add another. It awaits nothing. */
export type Migration = (
  database: IDBPDatabase,
  transaction: IDBPTransaction<unknown, string[], 'versionchange'>,
) => unknown;

export const createTables =
  (...names: string[]): Migration =>
  (database) =>
    names.map((name) => database.createObjectStore(name));

/** Opens on first use, reopens a lost connection, and goes on in memory where neither works. */
export function indexedDatabase<Tables>(
  name: string,
  migrations: Migration[],
  openTimeout = 5000,
): Database<Tables> {
  const memory = memoryDatabase<Tables>();
  let connection: Promise<IDBPDatabase> | undefined;
  let fallback: LlmError | undefined;
  let channel: BroadcastChannel | undefined;
  const watchers = new Set<unknown>();

  function fallBack(cause: unknown): undefined {
    fallback ??= storageError('IndexedDB cannot be used, so nothing outlives this page', cause);
  }

  async function open(): Promise<IDBPDatabase> {
    const opening = openDB(name, migrations.length, {
      upgrade(database, from, _to, transaction) {
        for (const migrate of migrations.slice(from)) migrate(database, transaction);
      },
      // An open connection would block a newer page's upgrade. The next transaction reopens.
      blocking: (_from, _to, event) => (event.target as IDBDatabase).close(),
    });
    return abortable(opening, AbortSignal.timeout(openTimeout));
  }

  return {
    get fallback() {
      return fallback;
    },
    async transact(mode, work) {
      for (let isRetry = false; ; isRetry = true) {
        const used = fallback ? undefined : (connection ??= open());
        const database = await used?.catch(fallBack);
        if (!database) return memory.transact(mode, work);
        try {
          return await runTransaction(database, mode, work);
        } catch (error) {
          // These two are how browsers tell of a connection that was closed or lost.
          if (!/^(InvalidState|Unknown)Error/.test(String(error)))
            throw storageError('Storage failed', error);
          database.close();
          if (isRetry) fallBack(error);
          if (connection === used) connection = undefined;
        }
      }
    },
    // The lock in memory keeps this tab's callers in order, and is all there is once storage is denied.
    lock: (id, work) =>
      memory.lock(id, async () => {
        const release = fallback ? undefined : await acquireTabLock(`${name}/${id}`).catch(() => {});
        return work().finally(() => release?.());
      }),
    announce(topic) {
      memory.announce(topic);
      const sender = channel ?? openChannel(name);
      sender?.postMessage(topic);
      if (!channel) sender?.close();
    },
    // A channel is open only while somebody watches, since it keeps its listener from being collected.
    watch(listener) {
      channel ??= openChannel(name);
      if (channel) channel.onmessage = ({ data }) => memory.announce(String(data));
      const stop = memory.watch(listener);
      watchers.add(stop);
      return () => {
        stop();
        watchers.delete(stop);
        if (watchers.size) return;
        channel?.close();
        channel = undefined;
      };
    },
  };
}

/** None in Node, which it would keep from exiting, and none where storage is denied. */
function openChannel(name: string): BroadcastChannel | undefined {
  try {
    return indexedDB && new BroadcastChannel(name);
  } catch {
    return undefined;
  }
}

async function runTransaction<Tables, Result>(
  database: IDBPDatabase,
  mode: 'readonly' | 'readwrite',
  work: (transaction: Transaction<Tables>) => Promise<Result>,
): Promise<Result> {
  const transaction = database.transaction([...database.objectStoreNames], mode as 'readwrite');
  const table = (name: string) => transaction.objectStore(name);
  const range = (from: string, to = from) => IDBKeyRange.bound(from, endOf(to));
  const done = transaction.done;
  done.catch(() => {});
  try {
    const result = await work({
      get: (name, key) => table(name).get(key),
      put: (name, key, value) => table(name).put(value, key),
      range: (name, from, to, limit) => table(name).getAll(range(from, to), limit),
      delete: (name, prefix) => table(name).delete(range(prefix)),
    });
    // What was read cannot be taken back, so only a write waits for its commit.
    if (mode === 'readwrite') await done;
    return result;
  } catch (error) {
    try {
      transaction.abort();
    } catch {
      // It had ended already.
    }
    throw transaction.error ?? error;
  }
}

const storageError = (what: string, cause: unknown) =>
  new LlmError('storage', `${what}: ${String(cause)}`, { cause });
