import { memoryStore, type ConversationStore } from 'llm-elements/storage';
import { Process } from '../machine/process.js';
import type { Stage } from './stage.js';

/** The milliseconds that a transaction takes. */
export const storageLatency = 3;

/** What IndexedDB, Web Locks and BroadcastChannel give the pages of one browser. */
export class BrowserStorage {
  readonly #process: Process;
  readonly #database = memoryStore();

  constructor({ clock }: Stage) {
    this.#process = new Process(clock, 'storage');
  }

  /** The store as one page reaches it. */
  connect(page: Process): ConversationStore {
    const database = this.#database;
    const ask = <Result>(work: () => Promise<Result>) => page.call(this.#process, storageLatency, work);
    return {
      list: (options) => ask(() => database.list(options)),
      get: (id) => ask(() => database.get(id)),
      rename: (id, title) => ask(() => database.rename(id, title)),
      delete: (id) => ask(() => database.delete(id)),
      read: (id, from, to) => ask(() => database.read(id, from, to)),
      attachments: (id, messageId) => ask(() => database.attachments(id, messageId)),
      write: (id, change) => ask(() => database.write(id, change)),
      watch: (listener) => this.#watch(page, listener),
      lock: (id, work) => this.#lock(page, id, work),
    };
  }

  #watch(page: Process, listener: (id: string) => void): () => void {
    let isWatching = true;
    const unwatch = this.#database.watch((id) => page.after(1, () => isWatching && listener(id)));
    return () => {
      isWatching = false;
      unwatch();
    };
  }

  /** A page that dies loses its locks, though not before its last write has ended. */
  async #lock<Result>(page: Process, id: string, work: () => Promise<Result>): Promise<Result> {
    const release = await new Promise<() => void>((grant) => {
      const hold = () =>
        new Promise<void>((free) => {
          const freeSoon = () => void this.#process.after(storageLatency, free);
          if (!page.isAlive) return freeSoon();
          const forget = page.onDeath(freeSoon);
          page.after(1, () =>
            grant(() => {
              forget();
              free();
            }),
          );
        });
      void this.#database.lock(id, hold);
    });
    return work().finally(release);
  }
}
