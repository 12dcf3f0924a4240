import { randomId } from '../core/bytes.js';
import type { ConversationStore } from '../storage/conversations/types.js';
import type { Thread } from './thread.js';

/**
 * The lock that lets one tab at a time change a conversation. A frozen tab never lets go of it, and no
 * store can take a lock away, so the conversation names its lock and can be given another.
 */
export function conversationLock(store: ConversationStore, thread: Thread, id: string) {
  const waiters = new Set<() => void>();
  const currentName = () => thread.info.lockId ?? id;

  /** Gives false where the conversation gets another lock first. */
  function waitFor(name: string, released: Promise<void>): Promise<boolean> {
    let check: () => void;
    return new Promise<boolean>((resolve, reject) => {
      check = () => currentName() !== name && resolve(false);
      waiters.add(check);
      store.lock(name, () => (resolve(true), released)).catch(reject);
    }).finally(() => waiters.delete(check));
  }

  return {
    /** Runs `work` on the conversation as it is now, and saves. */
    async hold<Result>(work: () => Result | Promise<Result>): Promise<Result> {
      for (;;) {
        const name = currentName();
        let release!: () => void;
        const isGranted = await waitFor(name, new Promise((resolve) => (release = resolve)));
        try {
          if (isGranted) await thread.load(true);
          if (isGranted && currentName() === name) return await work();
        } finally {
          if (isGranted) await thread.letGo();
          release();
        }
      }
    },
    /** Call it when the thread has loaded, so that those who wait for a lock that is no longer in use move on. */
    checkName(): void {
      for (const check of waiters) check();
    },
    /** The store refuses what the holder of the old lock writes from now on. */
    replace: () => store.write(id, { info: { lockId: randomId() } }),
  };
}
