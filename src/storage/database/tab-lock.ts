import { openDatabase } from '../../core/indexed-db.js';

/** Waits for a lock that all tabs share, and gives the function that frees it. A tab that dies frees it too. */
export function acquireTabLock(name: string): Promise<() => void> {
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
