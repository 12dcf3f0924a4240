import type { ThreadSettings } from '../threads.js';
import type { Conversation } from '../types.js';

/** What threads are opened by, or a conversation of the app's own to show in their place. */
export type ThreadSource = ThreadSettings | { conversation: Conversation };

export interface CheckOptions {
  /**
   * The check comes before a message, and nothing suggests that the user has changed. Without an answer they then
   * count as still there, so that a restart goes unnoticed. Otherwise their threads are hidden until one comes.
   */
  beforeSend?: boolean;
}

/** Keeps threads with the user whom a companion names. `followUser()` makes one, for one `createThreads`. */
export interface UserFollower {
  /**
   * The same settings for the user who is there now. It rejects where that is nobody, or cannot be known.
   * `onChange` hears that there is a new answer, and whether what is on show must go at once.
   */
  place(this: void, source: ThreadSource, onChange: (mustHide: boolean) => void): Promise<ThreadSource>;
  /** Asks again who the user is. It never rejects. */
  check(this: void, options?: CheckOptions): Promise<void>;
  /** Stops watching, until the next `place`. */
  close(this: void): void;
}
