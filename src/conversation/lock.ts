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

  /** Gives false where the conversation gets another lock first, or `isNeeded` no longer holds. */
  function waitFor(name: string, released?: Promise<void>, isNeeded = () => true): Promise<boolean> {
    const nameBefore = currentName();
    let check: () => void;
    return new Promise<boolean>((resolve, reject) => {
      check = () => (currentName() === nameBefore && isNeeded()) || resolve(false);
      waiters.add(check);
      store.lock(name, async () => (resolve(true), released)).catch(reject);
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
    /** Waits for the tab that holds the lock `name` to end its work or to die, for as long as that matters. */
    outlast: (name: string, matters: () => boolean) => waitFor(name, undefined, matters),
    isAwaited: () => waiters.size > 0 && !thread.isHeld,
    /** Call it when the thread has loaded, so that those who wait for a lock that is no longer in use move on. */
    recheck(): void {
      for (const check of waiters) check();
    },
    /** The store refuses what the holder of the old lock writes from now on. */
    replace: () => store.write(id, { info: { lockId: randomId() } }),
  };
}
