import { Refusal } from '../refusal.js';
import type { CompanionStore } from './store.js';

/** Turns a store's failure into a refusal: without its counters, nothing bounds the bill. */
export function guardStore(store: CompanionStore): CompanionStore {
  async function guard<Result>(operation: () => Promise<Result>): Promise<Result> {
    try {
      return await operation();
    } catch (cause) {
      throw new Refusal(503, 'storage', 'The assistant is unavailable just now.', {
        retryAfter: 5000,
        cause,
      });
    }
  }
  return {
    get: (key) => guard(() => store.get(key)),
    set: (key, value, options) => guard(() => store.set(key, value, options)),
    delete: (key) => guard(() => store.delete(key)),
    keys: (prefix) => guard(() => store.keys(prefix)),
    add: (changes) => guard(() => store.add(changes)),
  };
}
