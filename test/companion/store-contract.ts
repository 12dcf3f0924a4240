import type { CompanionStore } from 'llm-elements/companion';
import { expect, test } from 'playwright/test';

const ttl = 600_000;

/** Declares the tests that every store must pass. `open` gives an empty store. */
export function storeContract<Store extends CompanionStore>(
  name: string,
  open: () => Store | Promise<Store>,
) {
  test.describe(`the ${name} store`, () => {
    test('keeps any text under any key until it is deleted', async () => {
      const store = await open();
      for (const key of ['plain', '../a/b', 'a b\n*?[x]', 'ключ', '__proto__', 'k'.repeat(400)]) {
        expect(await store.get(key)).toBeUndefined();
        for (const value of ['', `é😀\n"${key}`, 'x'.repeat(300_000)]) {
          expect(await store.set(key, value, { ttl })).toBe(true);
          expect(await store.get(key)).toBe(value);
        }
        await store.delete(key);
        await store.delete(key);
        expect(await store.get(key)).toBeUndefined();
      }
    });

    test('lets one of many parallel writers claim a key, and one replace a value', async () => {
      const store = await open();
      let expected: string | null = null;
      for (const round of ['claim', 'replace']) {
        const writes = Array.from({ length: 30 }, (_, n) => store.set('k', round + n, { ttl, expected }));
        const wrote = await Promise.all(writes);
        expect(wrote.filter(Boolean)).toHaveLength(1);
        expected = round + wrote.indexOf(true);
        expect(await store.get('k')).toBe(expected);
      }
      expect(await store.set('absent', 'v', { ttl, expected: '' })).toBe(false);
    });

    test('forgets what has expired, and a later change does not prolong a counter', async () => {
      const store = await open();
      await store.set('text', 'v', { ttl: 20 });
      await store.add([{ key: 'brief', amount: 1, ttl: 20 }]);
      await expect.poll(() => store.keys('')).toEqual([]);
      expect(await store.get('text')).toBeUndefined();
      expect(await store.set('text', 'w', { ttl, expected: null })).toBe(true);
      expect(await store.add([{ key: 'brief', amount: 1, limit: 1, ttl }])).toBeUndefined();
      await store.add([{ key: 'brief', amount: 1, ttl: ttl * 10 }]);
      const full = await store.add([{ key: 'brief', amount: 1, limit: 2, ttl: ttl * 10 }]);
      expect(full?.expiresIn).toBeGreaterThan(0);
      expect(full?.expiresIn).toBeLessThanOrEqual(ttl);
    });

    test('lists keys by a literal prefix', async () => {
      const store = await open();
      for (const key of ['a*:1', 'a*:2', 'ab:1', 'b']) await store.set(key, 'v', { ttl });
      expect((await store.keys('a*:')).toSorted()).toEqual(['a*:1', 'a*:2']);
    });

    test('changes all counters or none', async () => {
      const store = await open();
      const change = () =>
        store.add([
          { key: 'free', amount: 1, ttl },
          { key: 'bound', amount: 10, limit: 70, ttl },
        ]);
      const refusals = (await Promise.all(Array.from({ length: 50 }, change))).filter(Boolean);
      expect(refusals.map((full) => full?.key)).toEqual(Array(43).fill('bound'));
      expect([await store.get('free'), await store.get('bound')]).toEqual(['7', '70']);
      expect(await store.add([{ key: 'new', amount: 2, limit: 1, ttl }])).toEqual({
        key: 'new',
        expiresIn: ttl,
      });
      expect(await store.add([])).toBeUndefined();
    });

    test('counts past 32 bits, and never below zero', async () => {
      const store = await open();
      await store.add([{ key: 'n', amount: 2 ** 50, limit: Infinity, ttl }]);
      expect(await store.get('n')).toBe(String(2 ** 50));
      await store.add([{ key: 'n', amount: -(2 ** 51), ttl }]);
      expect(await store.get('n')).toBeUndefined();
      await store.add([{ key: 'n', amount: 3, ttl }]);
      expect(await store.get('n')).toBe('3');
    });
  });
}
