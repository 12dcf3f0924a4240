import type { ThreadSettings } from '../threads.js';
import type { Conversation } from '../types.js';

/** What threads are opened by, or a conversation of the app's own to show in their place. */
export type ThreadSource = ThreadSettings | { conversation: Conversation };

/** Keeps threads with the user whom a companion names. `followUser()` makes one, for one `createThreads`. */
export interface UserFollower {
  /**
   * The same settings for the user who is there now. It rejects where that is nobody, or cannot be known.
   * `onChange` hears that there is a new answer, and whether what is on show must go at once.
   */
  place(this: void, source: ThreadSource, onChange: (mustHide: boolean) => void): Promise<ThreadSource>;
  /** Asks again who the user is. It never rejects. */
  check(this: void): Promise<void>;
  /** Stops watching, until the next `place`. */
  close(this: void): void;
}
