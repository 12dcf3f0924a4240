import { openDatabase } from '../../core/indexed-db.js';
import { createQueue, type Database } from './database.js';

/** Gives a function that runs `work` once nobody else who has this database, in any tab, holds the same `id`. */
export function createLock(database: Pick<Database<unknown>, 'name' | 'fallback'>) {
  // A queue keeps this tab's callers in order, and is all there is for a database in memory.
  const queues = new Map<string, ReturnType<typeof createQueue>>();
  return <Result>(id: string, work: () => Promise<Result>): Promise<Result> => {
    const enqueue = queues.get(id) ?? createQueue();
    queues.set(id, enqueue);
    return enqueue(async () => {
      if (database.name === undefined || database.fallback) return work();
      const release = await acquireTabLock(`${database.name}/${id}`).catch(() => {});
      return work().finally(() => release?.());
    });
  };
}

/** Waits for a lock that all tabs share, and gives the function that frees it. A tab that dies frees it too. */
function acquireTabLock(name: string): Promise<() => void> {
  // Plain-http pages have no Web Locks.
  if (!navigator.locks) return holdDatabase(name);
  return new Promise((resolve, reject) => {
    navigator.locks.request(name, () => new Promise<void>((release) => resolve(release))).catch(reject);
  });
}

/**
 * A database cannot be deleted while a connection to it is open, so whoever creates one and keeps it
 * open holds a lock. Unlike a lease, that does not run out when a hidden tab's timers are slowed.
 */
async function holdDatabase(name: string): Promise<() => void> {
  for (;;) {
    let isCreator = false;
    // Requests for one database take turns, so the opening waits for this.
    indexedDB.deleteDatabase(name);
    const database = await openDatabase(name, 1, () => (isCreator = true));
    if (isCreator) {
      return () => {
        database.close();
        indexedDB.deleteDatabase(name);
      };
    }
    database.close();
  }
}
