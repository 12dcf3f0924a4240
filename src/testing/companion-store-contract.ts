import type { CompanionStore } from '../companion/stores/store.js';
import { check, checkEqual, contractTest, eventually, pause, show, type ContractTest } from './contract.js';

/** The rules that a companion relies on, as tests. Each calls `createStore` once, for an empty store. */
export function companionStoreContract(
  createStore: () => CompanionStore | Promise<CompanionStore>,
): ContractTest[] {
  return Object.entries(rules).map(([name, rule]) =>
    contractTest('companion store', name, async () => rule(await createStore())),
  );
}

/** A lifetime that outlasts any test. */
const ttl = 600_000;
/** A lifetime that a test can wait out. */
const briefTtl = 20;

const rules: Record<string, (store: CompanionStore) => Promise<void>> = {
  async 'any text is kept under any key until it is deleted'(store) {
    for (const key of ['plain', '../a/b', 'a b\n*?[x]', 'ключ', '__proto__', 'k'.repeat(400)]) {
      const subject = `get(${show(key)})`;
      checkEqual(await store.get(key), undefined, `${subject} before any set()`);
      for (const value of ['', '007', '{"a":1}', `é😀\n"${key}`, 'x'.repeat(300_000)]) {
        checkEqual(await store.set(key, value, { ttl }), true, 'The result of set()');
        checkEqual(await store.get(key), value, subject);
      }
      await store.delete(key);
      await store.delete(key);
      checkEqual(await store.get(key), undefined, `${subject} after delete()`);
    }
  },

  async 'keys that are nearly the same are kept apart'(store) {
    const keys = ['key', 'Key', 'key:0', `${'k'.repeat(400)}1`, `${'k'.repeat(400)}2`];
    for (const key of keys) await store.set(key, key, { ttl });
    await store.delete('key');
    for (const key of keys.slice(1)) checkEqual(await store.get(key), key, `get(${show(key)})`);
  },

  async 'set() with `expected` writes only over that value, or for null only where there is none'(store) {
    const set = (value: string, expected: string | null) => store.set('key', value, { ttl, expected });
    checkEqual(await set('a', ''), false, 'Expecting "" of an absent entry');
    checkEqual(await store.get('key'), undefined, 'The entry after a refused set()');
    checkEqual(await set('', null), true, 'Expecting null of an absent entry');
    checkEqual(await set('a', null), false, 'Expecting null of an entry that is ""');
    checkEqual(await set('a', ''), true, 'Expecting "" of an entry that is ""');
    checkEqual(await set('b', 'A'), false, 'Expecting "A" of an entry that is "a"');
    checkEqual(await store.get('key'), 'a', 'The entry after a refused set()');
  },

  async 'one of many parallel writers claims a key, and one replaces a value'(store) {
    async function race(round: string, expected: string | null): Promise<string> {
      const values = Array.from({ length: 30 }, (_, index) => `${round} ${index}`);
      const didWrite = await Promise.all(values.map((value) => store.set('key', value, { ttl, expected })));
      const winners = values.filter((_, index) => didWrite[index]);
      checkEqual(winners.length, 1, `The number of writers that could ${round} the key`);
      checkEqual(await store.get('key'), winners[0], 'The entry');
      return winners[0]!;
    }
    const claimed = await race('claim', null);
    await race('replace', claimed);
  },

  async 'an entry or a counter that has expired is gone'(store) {
    await store.set('text', 'old', { ttl: briefTtl });
    await store.add([{ key: 'counter', amount: 1, ttl: briefTtl }]);
    await eventually(async () => {
      checkEqual(await store.get('text'), undefined, 'An entry after its ttl');
      checkEqual(await store.get('counter'), undefined, 'A counter after its ttl');
      checkEqual(await store.keys(''), [], 'The keys after their ttl');
    });
    const didClaim = await store.set('text', 'new', { ttl, expected: null });
    checkEqual(didClaim, true, 'Expecting null of an expired entry');
    const full = await store.add([{ key: 'counter', amount: 1, limit: 1, ttl }]);
    checkEqual(full, undefined, 'Adding 1, with a limit of 1, to an expired counter');
    checkEqual(await store.get('counter'), '1', 'The counter that began again');
  },

  async 'each set() gives the entry a new ttl, which may be years'(store) {
    await store.set('prolonged', 'old', { ttl: briefTtl });
    await store.set('prolonged', 'new', { ttl: 1000 * 86_400_000 });
    await store.set('shortened', 'old', { ttl });
    await store.set('shortened', 'new', { ttl: briefTtl, expected: 'old' });
    await eventually(async () =>
      checkEqual(await store.get('shortened'), undefined, 'An entry after its second, shorter ttl'),
    );
    checkEqual(await store.get('prolonged'), 'new', 'An entry within its second, longer ttl');
  },

  async "a counter's ttl counts from the change that made it"(store) {
    await store.add([{ key: 'counter', amount: 1, ttl }]);
    await store.add([{ key: 'counter', amount: 1, ttl: ttl * 10 }]);
    await pause(briefTtl);
    const full = await store.add([{ key: 'counter', amount: 1, limit: 2, ttl: ttl * 10 }]);
    const expiresIn = full?.expiresIn ?? NaN;
    check(
      expiresIn > ttl / 2 && expiresIn <= ttl,
      `A full counter that was just made with a ttl of ${ttl} should expire in about that, but add() gave ${show(full)}.`,
    );
  },

  async 'keys() gives all the keys with a literal prefix'(store) {
    const many = Array.from({ length: 1100 }, (_, index) => `many:${index}`);
    const keys = ['a*:1', 'a*:2', 'a%:1', 'a_:1', 'a.:1', 'ab:1', 'A*:1', 'b', 'ba*:1', ...many];
    await Promise.all(keys.map((key) => store.set(key, '', { ttl })));
    for (const prefix of ['a*:', 'a%:', 'a_:', 'a.:', 'none']) {
      const expected = keys.filter((key) => key.startsWith(prefix));
      checkEqual((await store.keys(prefix)).toSorted(), expected, `keys(${show(prefix)})`);
    }
    checkEqual((await store.keys('many:')).length, many.length, 'The number of keys with one prefix');
  },

  async 'keys() gives counters too, until they are removed'(store) {
    await store.add([{ key: 'lease:1', amount: 1, ttl }]);
    checkEqual(await store.keys('lease:'), ['lease:1'], 'The keys after add()');
    await store.add([{ key: 'lease:1', amount: -1, ttl }]);
    checkEqual(await store.keys('lease:'), [], 'The keys after the counter fell to zero');
  },

  async 'add() changes all its counters or none, among parallel callers too'(store) {
    const add = () =>
      store.add([
        { key: 'free', amount: 1, ttl },
        { key: 'bound', amount: 10, limit: 70, ttl },
      ]);
    const results = await Promise.all(Array.from({ length: 50 }, add));
    const fullKeys = results.flatMap((full) => (full ? [full.key] : []));
    checkEqual(fullKeys.length, 43, 'The refusals among 50 changes of 10 with a limit of 70');
    checkEqual([...new Set(fullKeys)], ['bound'], 'The counters that the refusals name');
    checkEqual(await store.get('free'), '7', 'The counter without a limit');
    checkEqual(await store.get('bound'), '70', 'The counter with the limit');
    checkEqual(await store.add([]), undefined, 'The result of add([])');
  },

  async 'a refused add() names the first counter that would pass its limit'(store) {
    const full = await store.add([
      { key: 'roomy', amount: 2, limit: 2, ttl },
      { key: 'new', amount: 2, limit: 1, ttl },
      { key: 'also', amount: 2, limit: 1, ttl },
    ]);
    checkEqual(full, { key: 'new', expiresIn: ttl }, 'The result of add()');
    checkEqual(await store.keys(''), [], 'The keys after a refused add()');
    const closed = await store.add([{ key: 'closed', amount: 1, limit: 0, ttl }]);
    checkEqual(closed?.key, 'closed', 'The counter that is refused for a limit of 0');
  },

  async 'a counter passes 32 bits, and is removed at zero or less'(store) {
    const add = async (amount: number) => {
      checkEqual(
        await store.add([{ key: 'n', amount, limit: Infinity, ttl }]),
        undefined,
        'The result of add()',
      );
      return store.get('n');
    };
    checkEqual(await add(2 ** 50), String(2 ** 50), 'The counter after adding 2 ** 50');
    checkEqual(await add(-(2 ** 51)), undefined, 'The counter after it fell below zero');
    checkEqual(await add(3), '3', 'The counter after adding 3 to nothing');
    checkEqual(await add(-1), '2', 'The counter after taking 1 from 3');
    checkEqual(await add(0), '2', 'The counter after adding 0 to 2');
    checkEqual(await add(-2), undefined, 'The counter after it fell to zero');
  },
};
