import { memoryStore, type CompanionStore } from 'llm-elements/companion';
import { folderStore } from 'llm-elements/companion/node';
import { redisStore } from 'llm-elements/companion/redis';
import { test } from 'playwright/test';
import { useRedis } from './redis-server.js';

type OpenStore = () => Promise<CompanionStore>;

const stores: Record<string, () => OpenStore> = {
  memory: () => async () => memoryStore(),
  folder() {
    let close = () => {};
    // It is closed late, since a test's companions write to it as they drain.
    test.afterAll(() => close());
    return async () => {
      close();
      const store = await folderStore(test.info().outputPath('data'));
      close = () => store.close();
      return store;
    };
  },
  redis() {
    const redis = useRedis();
    return async () => redisStore(await redis.connect());
  },
};

/** Declares the same tests for each of the three stores. */
export function withEachStore(declare: (open: OpenStore, name: string) => void) {
  for (const [name, prepare] of Object.entries(stores)) test.describe(name, () => declare(prepare(), name));
}

/** One replica's line to a store. It has only the five methods, as a store of a user's own does. */
export function lineTo(store: CompanionStore) {
  const ask = <Answer>(operation: () => Promise<Answer>) =>
    line.isDown ? Promise.reject(new Error('The store is down.')) : operation();
  const guarded: CompanionStore = {
    get: (key) => ask(() => store.get(key)),
    set: (key, value, options) => ask(() => store.set(key, value, options)),
    delete: (key) => ask(() => store.delete(key)),
    keys: (prefix) => ask(() => store.keys(prefix)),
    add: (changes) => ask(() => store.add(changes)),
  };
  const line = { isDown: false, store: guarded };
  return line;
}

/** Gives the file's tests a clock that begins at noon, so that no day ends in them, and that they can move on. */
export function useClock() {
  const { now } = Date;
  let offset = 0;
  test.beforeEach(() => {
    offset = new Date(now()).setUTCHours(12) - now();
    Date.now = () => now() + offset;
  });
  test.afterEach(() => void (Date.now = now));
  return { passMinutes: (minutes: number) => void (offset += Math.round(minutes * 60_000)) };
}
