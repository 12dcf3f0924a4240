import { randomId } from '../../core/bytes.js';
import { key, type Database } from '../database/database.js';
import { createLock } from '../database/tab-lock.js';
import { interruption, putRun, type Tables } from './tables.js';

/** How long a read waits to learn that a tab is gone. Later news comes through `watch`. */
const patience = 250;

export type Presence = ReturnType<typeof createPresence>;

/**
 * A writer holds a lock of its own while it has unfinished runs, and a tab that dies lets go of it.
 * So whoever gets that lock knows that the writer's unfinished runs will never end. No clock is involved.
 */
export function createPresence(database: Database<Tables>, report: (error: unknown) => void) {
  const writer = randomId();
  const lock = createLock(database);
  const awaited = new Map<string, Promise<unknown>>();
  let holders = 0;
  let release: (() => void) | undefined;

  async function failRunsOf(gone: string): Promise<void> {
    const ids = await database.transact('readwrite', async (tables) => {
      const rows = (await tables.range('active', '')).filter((row) => row.writer === gone);
      for (const { id } of rows) {
        const run = await tables.get('runs', key(id));
        if (run) await putRun(tables, { ...run, state: 'failed', error: interruption }, run);
      }
      return rows.map((row) => row.id);
    });
    for (const id of ids) database.announce(id);
  }

  function outlive(other: string): Promise<unknown> {
    const ending = lock(other, () => failRunsOf(other))
      .catch(report)
      .finally(() => awaited.delete(other));
    const wait = new Promise<void>((resolve) => {
      const timer = setTimeout(resolve, patience);
      void ending.then(resolve).then(() => clearTimeout(timer));
    });
    awaited.set(other, wait);
    return wait;
  }

  return {
    writer,
    /** `enter` and `leave` take turns with the writes. */
    async enter(): Promise<void> {
      if (holders++) return;
      await new Promise((entered) => {
        lock(writer, () => new Promise<void>((done) => entered((release = done)))).catch(entered);
      });
    },
    leave(): void {
      if (!--holders) release?.();
    },
    /** Fails the runs of tabs that are gone, and keeps an eye on the others. */
    async sweep(): Promise<void> {
      const rows = await database.transact('readonly', (tables) => tables.range('active', ''));
      // This writer's own are left over only where its last write failed.
      const writers = new Set(rows.map((row) => row.writer).filter((each) => each !== writer || !holders));
      await Promise.all([...writers].map((each) => awaited.get(each) ?? outlive(each)));
    },
  };
}
