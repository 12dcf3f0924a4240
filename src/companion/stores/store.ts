/**
 * All that a companion keeps: text by key, each entry with an expiry. Every method is atomic across
 * all who share the store, and rejects where the store is down. Times are in milliseconds.
 */
export interface CompanionStore {
  /** A counter reads as its decimal digits. */
  get(key: string): Promise<string | undefined>;
  /**
   * With `expected`, writes only where the entry has that value, or for null where there is none.
   * Gives whether it wrote.
   */
  set(key: string, value: string, options: { ttl: number; expected?: string | null }): Promise<boolean>;
  delete(key: string): Promise<void>;
  /** In any order. No request waits on it, so it may be slow. */
  keys(prefix: string): Promise<string[]>;
  /** Changes all the counters, or none: then it names the first that would have passed its limit. */
  add(changes: readonly CounterChange[]): Promise<FullCounter | undefined>;
}

export interface CounterChange {
  key: string;
  /** A whole number. A counter that comes to zero or less is removed. */
  amount: number;
  /** The most that the counter may come to. */
  limit?: number;
  /** Counts from the change that made the counter. Later changes leave its expiry alone. */
  ttl: number;
}

export interface FullCounter {
  key: string;
  /** Until the counter expires, or the change's `ttl` where there is no counter. */
  expiresIn: number;
}
