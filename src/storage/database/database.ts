import { LlmError } from '../../core/errors.js';

/** Tables of values under ordered keys, in IndexedDB or in memory. Each kind of record is written once, on this. */
export interface Database<Tables> {
  /** What other tabs know it by. One in memory has none. */
  readonly name?: string;
  /** Why IndexedDB gave way to memory, if it has. */
  readonly fallback?: LlmError;
  /** One transaction, which is all or nothing. `work` must await nothing but its requests, and may be run again from the start. */
  transact<Result>(mode: Mode, work: Work<Tables, Result>): Promise<Result>;
  /** Tells the watchers of every tab, this one included. */
  announce(topic: string): void;
  watch(this: void, listener: (topic: string) => void): () => void;
}

export type Mode = 'readonly' | 'readwrite';

export type Work<Tables, Result> = (transaction: Transaction<Tables>) => Promise<Result>;

export interface Transaction<Tables> {
  get<Name extends keyof Tables & string>(table: Name, key: string): Promise<Tables[Name] | undefined>;
  put<Name extends keyof Tables & string>(table: Name, key: string, value: Tables[Name]): Promise<unknown>;
  /** In key order: from `from`, up to and with all keys that begin with `to`. */
  range<Name extends keyof Tables & string>(
    table: Name,
    from: string,
    to?: string,
    limit?: number,
  ): Promise<Tables[Name][]>;
  /** Removes all whose key begins with `prefix`. */
  delete(table: keyof Tables & string, prefix: string): Promise<unknown>;
}

/** Whole numbers sort by size, and quotes keep one string from being the prefix of another. */
export const key = (...parts: (string | number)[]): string =>
  parts
    .map((part) => (typeof part === 'number' ? `${part}`.padStart(16, '0') : JSON.stringify(part)))
    .join('');

/** A key after all that begin with `prefix`. */
export const endOf = (prefix: string): string => `${prefix}\uffff`;

/** The largest number that a key holds. A time that is taken from it sorts newest first. */
export const largestKeyNumber = 9e15;

/** IndexedDB refuses a count of rows that does not fit in 32 bits, such as `Infinity`. */
export const rowLimit = (limit: number): number => Math.min(limit, 2 ** 31);

export const storageError = (what: string, cause: unknown): LlmError =>
  new LlmError('storage', `${what}: ${String(cause)}`, { cause });

let clock = 0;

/** A clock that goes back by more milliseconds than this has been put right. */
const largestDrift = 60_000;

/** Now, or just after `earlier` where that is a little ahead, so that the two keep their order. */
export function timeAfter(earlier: number): number {
  const now = Date.now();
  return earlier - now < largestDrift ? Math.max(now, earlier + 1) : now;
}

/** The time, made later than the last call's, so that what happens within a millisecond keeps its order. */
export function timestamp(): number {
  clock = timeAfter(clock);
  return clock;
}

/** Runs jobs one after another, whether or not they fail. */
export function createQueue(): <Result>(job: () => Promise<Result>) => Promise<Result> {
  let last: Promise<unknown> = Promise.resolve();
  const forget = () => {};
  return (job) => {
    const result = last.then(job);
    last = result.then(forget, forget);
    return result;
  };
}
