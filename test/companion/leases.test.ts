import { readFileSync } from 'node:fs';
import { memoryStore, type CompanionStore, type CounterChange } from 'llm-elements/companion';
import { redisStore } from 'llm-elements/companion/redis';
import { holdTimers } from '../support/timers.js';
import { lineTo, useClock, withEachStore } from './each-store.js';
import { useRedis } from './redis-server.js';
import { expect, refusalOf, says, test } from './setup.js';
import { recordedAt } from './version-1-site.js';

const clock = useClock();
const visitor = 'one-and-the-same-visitor';
const usage = { inputTokens: 70, outputTokens: 7 };
const heldReply = { text: 'Hi', hold: 'end', usage } as const;
/** About 1,000 tokens, for which 4,000 are set aside. */
const long = { messages: [says('user', 'word'.repeat(1000))] };
const renewalInterval = 30_000;

async function reserved(store: CompanionStore) {
  const prefixes = ['v1:lease:', 'v1:replies:', 'v1:reserved-tokens:'];
  return (await Promise.all(prefixes.map((prefix) => store.keys(prefix)))).flat();
}

async function counted(store: CompanionStore, who = 'all') {
  const key = (await store.keys('v1:tokens:')).find((each) => each.split(':')[3] === who);
  return Number((key && (await store.get(key))) ?? 0);
}

const touches = (changes: readonly CounterChange[], name: string, sign: 1 | -1) =>
  changes.some(({ key, amount }) => key.startsWith(`v1:${name}:`) && Math.sign(amount) === sign);

withEachStore((open) => {
  test("a dead replica's place and tokens lapse within minutes, and leave an estimate charged", async ({
    start,
    simulator,
  }) => {
    const store = await open();
    const limits = { concurrentReplies: 1, dailyTokens: 6000 };
    const line = lineTo(store);
    const [dying, other] = [await start({ store: line.store, limits }), await start({ store, limits })];
    simulator.reply(heldReply, { text: 'Hi', usage });
    await (await dying.signIn({}, visitor)).chat(long);
    line.isDown = true;

    const newcomer = await other.signIn();
    clock.passMinutes(1);
    expect(await refusalOf(await newcomer.chat())).toEqual([429, 'rate_limit']);
    clock.passMinutes(2);
    expect(await (await newcomer.chat()).text()).toContain('message-complete');
    expect(await reserved(store)).toEqual([]);
    const charge = (await counted(store)) - 77;
    expect(charge).toBeGreaterThan(1000 + 2048);
    expect(charge).toBeLessThan(1100 + 2048);
    simulator.release();
  });

  test('replies that end while the store is down are settled when it is back', async ({
    start,
    simulator,
  }) => {
    const store = await open();
    const line = lineTo(store);
    const caller = await (await start({ store: line.store })).signIn();
    simulator.reply(heldReply, heldReply);
    const replies = [await caller.chat(long), await caller.chat(long)];
    await expect.poll(() => simulator.requests.length).toBe(2);
    line.isDown = true;
    for (const request of simulator.requests) request.release();
    await Promise.all(replies.map((reply) => reply.text()));
    line.isDown = false;
    await expect.poll(() => reserved(store)).toEqual([]);
    expect([await counted(store), await counted(store, 'user')]).toEqual([154, 154]);
  });

  for (const name of ['replies', 'reserved-tokens']) {
    for (const when of ['before its failure', 'after it was withdrawn']) {
      test(`an addition to ${name} that lands ${when} leaves nothing taken`, async ({ start, simulator }) => {
        const store = await open();
        let landLate: (() => Promise<unknown>) | undefined;
        async function add(changes: readonly CounterChange[]) {
          if (!touches(changes, name, 1)) return store.add(changes);
          if (when === 'before its failure') await store.add(changes);
          else landLate = () => store.add(changes);
          throw new Error('No answer in time.');
        }
        const site = await start({ store: { ...store, add } });
        expect(await refusalOf(await (await site.signIn()).chat(long))).toEqual([503, 'storage']);
        await site.handler.drain();
        await landLate?.();
        expect([await reserved(store), await counted(store), simulator.requests]).toEqual([[], 0, []]);
      });
    }
  }

  test('a lease that is renewed holds for as long as its reply runs', async ({ start, simulator }) => {
    const store = await open();
    const limits = { concurrentReplies: 1, graceSeconds: 3600 };
    const [first, second] = [await start({ store, limits }), await start({ store, limits })];
    const [caller, newcomer] = [await first.signIn(), await second.signIn()];
    simulator.reply(heldReply);
    const timers = holdTimers((wait) => wait === renewalInterval);
    try {
      const reply = await caller.chat();
      for (let minutes = 0; minutes < 5; minutes++) {
        clock.passMinutes(1);
        timers.ring();
        expect(await refusalOf(await newcomer.chat())).toEqual([429, 'rate_limit']);
      }
      simulator.release();
      await reply.text();
    } finally {
      timers.restore();
    }
    expect([await reserved(store), await counted(store)]).toEqual([[], 77]);
  });

  test('a lease that several replicas sweep is given back once, and its holder may still charge the truth', async ({
    start,
    simulator,
  }) => {
    const store = await open();
    const setup = { store, limits: { graceSeconds: 3600 } };
    const [holder, ...sweepers] = [await start(setup), await start(setup), await start(setup)];
    const caller = await holder.signIn();
    simulator.reply({ text: 'Dear', usage: { inputTokens: 50_000, outputTokens: 0 } }, heldReply);
    await (await caller.chat()).text();
    const reply = await caller.chat(long);
    await expect.poll(() => simulator.requests.length).toBe(2);

    clock.passMinutes(3);
    await Promise.all(sweepers.map((site) => site.send('health')));
    await Promise.all(sweepers.map((site) => site.handler.drain()));
    expect(await reserved(store)).toEqual([]);
    const ownCharge = (await counted(store, 'user')) - 50_000;
    expect(ownCharge).toBeGreaterThan(1000);
    expect(ownCharge).toBeLessThan(1100);

    simulator.release();
    await reply.text();
    expect([await counted(store), await counted(store, 'user')]).toEqual([50_077, 50_077]);
  });
});

test('a settlement whose answer is lost is not applied twice', async ({ start, simulator }) => {
  const store = memoryStore();
  let reads = 0;
  const unsure: CompanionStore = {
    ...store,
    async add(changes) {
      const full = await store.add(changes);
      if (touches(changes, 'reserved-tokens', -1)) throw new Error('No answer in time.');
      return full;
    },
    get(key) {
      if (key.startsWith('v1:lease-lapsed:')) reads++;
      return store.get(key);
    },
  };
  simulator.respond({ text: 'Hi', usage });
  const caller = await (await start({ store: unsure })).signIn();
  await (await caller.chat()).text();
  await (await caller.chat()).text();
  await expect.poll(() => reads, 'both were tried again').toBe(2);
  expect([await reserved(store), await counted(store)]).toEqual([[], 154]);
});

test('a store whose keys() is slow holds up no request that has room', async ({ start }) => {
  let answer = (_keys: string[]) => {};
  const keys = () => new Promise<string[]>((resolve) => (answer = resolve));
  const site = await start({ store: { ...memoryStore(), keys } });
  expect(await (await (await site.signIn()).chat()).text()).toContain('message-complete');
  answer([]);
});

test('what a version-1 replica has set aside still counts', async ({ start }) => {
  const store = memoryStore();
  const today = new Date(Date.now()).toISOString().slice(0, 10);
  const keys = [`v1:tokens:${today}:all`, `v1:reserved-tokens:${today}:all`];
  await store.add(keys.map((key) => ({ key, amount: 5000, ttl: 600_000 })));
  const caller = await (await start({ store, limits: { dailyTokens: 5000 } })).signIn();
  expect(await refusalOf(await caller.chat())).toEqual([429, 'rate_limit']);
});

test('leases in their first stored form lapse', async ({ start }) => {
  const fixture = new URL('fixtures/version-1-leases/counters.json', import.meta.url);
  const counters = Object.entries<number>(JSON.parse(readFileSync(fixture, 'utf8')));
  clock.passMinutes((recordedAt - Date.now()) / 60_000 + 3);
  const store = memoryStore();
  await store.add(counters.map(([key, amount]) => ({ key, amount, ttl: 600_000 })));
  await (await start({ store })).send('health');
  await expect.poll(() => reserved(store)).toEqual([]);
  const charges = await Promise.all(['user', 'address', 'all'].map((who) => counted(store, who)));
  expect(charges).toEqual([1000, 3048, 3048]);
});

test.describe('a Redis that stalls', () => {
  const redis = useRedis();

  test('past its timeout, and then runs the reservation, keeps nothing', async ({ start, simulator }) => {
    const client = await redis.connect();
    const store = redisStore(client);
    const impatient = redisStore(client, { timeout: 300 });
    async function add(changes: readonly CounterChange[]) {
      if (!touches(changes, 'reserved-tokens', 1)) return store.add(changes);
      await client.sendCommand(['CLIENT', 'PAUSE', '600']);
      return impatient.add(changes);
    }
    const site = await start({ store: { ...store, add } });
    expect(await refusalOf(await (await site.signIn()).chat(long))).toEqual([503, 'storage']);
    await site.handler.drain();
    expect([await reserved(store), await counted(store), simulator.requests]).toEqual([[], 0, []]);
  });
});
