import { abortable } from '../../core/async.js';
import type { LlmError } from '../../core/errors.js';
import { endOf, storageError, type Database, type Mode, type Work } from './database.js';
import { memoryDatabase } from './memory.js';
import { endOfTransaction, openDatabase, resultOf } from '../../core/indexed-db.js';

export interface DatabaseOptions {
  /** The IndexedDB database. */
  name?: string;
  /** Milliseconds to wait for it to open before memory stands in. 5,000 by default. */
  openTimeout?: number;
}

/** Takes a database from one version to the next. Once released, it never changes: add another. It awaits nothing. */
export type Migration = (database: IDBDatabase, transaction: IDBTransaction) => unknown;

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
  let connection: Promise<IDBDatabase> | undefined;
  let fallback: LlmError | undefined;
  let channel: BroadcastChannel | undefined;
  const watchers = new Set<unknown>();

  function fallBack(cause: unknown): undefined {
    fallback ??= storageError('IndexedDB cannot be used, so nothing outlives this page', cause);
  }

  async function open(): Promise<IDBDatabase> {
    const opening = openDatabase(name, migrations.length, (database, from, transaction) => {
      for (const migrate of migrations.slice(from)) migrate(database, transaction);
    }).then((database) => {
      // An open connection would block a newer page's upgrade. The next transaction reopens.
      database.onversionchange = () => database.close();
      return database;
    });
    return abortable(opening, AbortSignal.timeout(openTimeout));
  }

  async function transact<Result>(
    mode: Mode,
    work: Work<Tables, Result>,
    attempt: 'first' | 'reopened',
  ): Promise<Result> {
    if (fallback) return memory.transact(mode, work);
    connection ??= open();
    const used = connection;
    const database = await used.catch(fallBack);
    if (!database) return memory.transact(mode, work);
    try {
      return await runWithinQuota(database, mode, work);
    } catch (error) {
      if (!isLostConnection(error)) throw storageError('Storage failed', error);
      database.close();
      if (attempt === 'reopened') fallBack(error);
      // Another transaction may have opened a new connection already.
      if (connection === used) connection = undefined;
      return transact(mode, work, 'reopened');
    }
  }

  return {
    name,
    get fallback() {
      return fallback;
    },
    transact: (mode, work) => transact(mode, work, 'first'),
    announce(topic) {
      memory.announce(topic);
      if (channel) return channel.postMessage(topic);
      const briefChannel = openChannel(name);
      briefChannel?.postMessage(topic);
      briefChannel?.close();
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

/** Gives no channel in Node, which an open one would keep from exiting, nor where storage is denied. */
function openChannel(name: string): BroadcastChannel | undefined {
  try {
    return globalThis.indexedDB ? new BroadcastChannel(name) : undefined;
  } catch {
    return undefined;
  }
}

/** A refusal may be owed to another write that was refused, anywhere on the origin, so it is tried once more. */
async function runWithinQuota<Tables, Result>(
  database: IDBDatabase,
  mode: Mode,
  work: Work<Tables, Result>,
): Promise<Result> {
  for (let triesLeft = 1; ; triesLeft--) {
    try {
      return await runTransaction(database, mode, work);
    } catch (error) {
      if (nameOf(error) !== 'QuotaExceededError') throw error;
      await recountUsage(database);
      if (triesLeft === 0) throw error;
    }
  }
}

/**
 * Chromium can measure an origin's usage while a write that it then refuses is still in the database. It keeps
 * that figure until the next commit, and refuses every write by it. A commit that adds nothing needs no room.
 */
async function recountUsage(database: IDBDatabase): Promise<void> {
  try {
    await endOfTransaction(database.transaction([...database.objectStoreNames], 'readwrite'));
  } catch {
    // The refusal is the failure to report.
  }
}

async function runTransaction<Tables, Result>(
  database: IDBDatabase,
  mode: Mode,
  work: Work<Tables, Result>,
): Promise<Result> {
  const transaction = database.transaction([...database.objectStoreNames], mode);
  const table = (name: string) => transaction.objectStore(name);
  const range = (from: string, to = from) => IDBKeyRange.bound(from, endOf(to));
  const done = endOfTransaction(transaction);
  // A failed request rejects this promise too, where nothing awaits it.
  done.catch(() => {});
  try {
    // A request that threw at once would leave the earlier ones of a `Promise.all` unawaited, so each is async.
    const result = await work({
      get: async (name, key) => resultOf(table(name).get(key)),
      put: async (name, key, value) => resultOf(table(name).put(value, key)),
      range: async (name, from, to, limit) => resultOf(table(name).getAll(range(from, to), limit)),
      delete: async (name, prefix) => resultOf(table(name).delete(range(prefix))),
    });
    // What was read cannot be taken back, so only a write waits for its commit.
    if (mode === 'readwrite') await done;
    return result;
  } catch (error) {
    try {
      transaction.abort();
    } catch {
      // The transaction had ended already.
    }
    throw transaction.error ?? error;
  }
}

const nameOf = (error: unknown): string | undefined => (error as Error | undefined)?.name;

/** Browsers tell of a connection that was closed or lost by these two names. */
const isLostConnection = (error: unknown): boolean =>
  nameOf(error) === 'InvalidStateError' || nameOf(error) === 'UnknownError';
