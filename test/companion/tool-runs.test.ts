import { tool, type Middleware } from 'llm-elements';
import { memoryStore as memoryCompanionStore } from 'llm-elements/companion';
import { redisStore } from 'llm-elements/companion/redis';
import { memoryStore, openConversation } from 'llm-elements/storage';
import { holdTimers } from '../support/timers.js';
import { faultyStore, firstCall, routeOf, useClock, visitor } from './outage-support.js';
import { useRedis } from './redis-server.js';
import { expect, newId, readUntil, test } from './setup.js';

const clock = useClock();
const payCall = { toolCalls: [{ name: 'pay' }] };
const paid = { parts: [{ text: 'Paid' }] };

/** A tool that takes no notice of its signal, and ends when the test says so. */
function till({ isOpen = false } = {}) {
  const runs: { signal: AbortSignal; idempotencyKey: string }[] = [];
  let finish!: () => void;
  const finished = new Promise<void>((resolve) => (finish = resolve));
  if (isOpen) finish();
  const pay = tool({ run: (_input, context) => (runs.push(context), finished.then(() => 'Paid')) });
  return { runs, finish, agent: { tools: { pay } }, begun: () => expect.poll(() => runs.length).toBe(1) };
}

test.describe('on Redis', () => {
  const redis = useRedis();

  test('a run whose replica was killed is unknown after half a minute, and never runs again', async ({
    start,
    simulator,
  }) => {
    const { agent, runs, begun } = till();
    const line = faultyStore(redisStore(await redis.connect()));
    const killed = await start({ agent, store: line.store });
    const other = await start({ agent, store: redisStore(await redis.connect()) });
    simulator.reply(payCall);
    const { redeem } = await firstCall(killed);
    redeem(killed).catch(() => {});
    await begun();
    line.cut();
    clock.skip(31_000);
    const { outcome } = await redeem(other, { isRepeat: true });
    expect([outcome, runs.length]).toEqual(['interrupted', 1]);
    expect(killed.logs.map(({ route }) => route)).not.toContain('POST tool');
  });

  test('a long run keeps its claim, and another replica gives its result', async ({ start, simulator }) => {
    const { agent, runs, begun, finish } = till();
    const store = redisStore(await redis.connect());
    const [first, second] = [await start({ agent, store }), await start({ agent, store })];
    simulator.reply(payCall);
    const { redeem } = await firstCall(first);
    const results = [redeem(first)];
    await begun();
    results.push(redeem(second));
    const [key] = await store.keys('v1:tool:');
    for (let renewals = 0; renewals < 4; renewals++) {
      const before = await store.get(key!);
      clock.skip(20_000);
      await expect.poll(() => store.get(key!), { timeout: 5000 }).not.toBe(before);
    }
    finish();
    expect(await Promise.all(results)).toMatchObject([paid, paid]);
    expect(runs).toHaveLength(1);
  });
});

test('a result is stored when the store is back, and every replica then gives it', async ({
  start,
  simulator,
}) => {
  const { agent, runs, begun, finish } = till();
  const line = faultyStore();
  const [first, second] = [
    await start({ agent, store: line.store }),
    await start({ agent, store: line.real }),
  ];
  simulator.reply(payCall);
  const { redeem } = await firstCall(first);
  const result = redeem(first);
  await begun();
  line.cut();
  finish();
  expect(await result).toMatchObject(paid);
  clock.skip(200_000);
  line.mend();
  expect(await redeem(second)).toMatchObject(paid);
  expect(runs).toHaveLength(1);
});

test('a claim that the store took without saying so does not make the call look begun', async ({
  start,
  simulator,
}) => {
  const { agent, runs } = till({ isOpen: true });
  const line = faultyStore();
  const site = await start({ agent, store: line.store });
  let faults = 1;
  line.fails = (method, key) =>
    method === 'set' && key.startsWith('v1:tool:') && faults-- > 0 && 'after arriving';
  simulator.reply(payCall, 'Done.');
  await site.visit().user('Pay').send();
  expect(simulator.requests[1]!.toolResults).toMatchObject([{ text: 'Paid' }]);
  expect(runs).toHaveLength(1);
});

test('a companion that restarts with its store in memory does not run a call again', async ({
  start,
  simulator,
}) => {
  const { agent, runs } = till({ isOpen: true });
  const [before, after] = [await start({ agent }), await start({ agent })];
  simulator.reply(payCall, 'It may have gone through.');
  let current = before;
  const chat = before.visit({
    async fetch(url, init) {
      const response = await fetch((url as string).replace(before.url, current.url), init);
      if (routeOf(url) !== 'tool' || current === after) return response;
      await response.text();
      current = after;
      throw new TypeError('Failed to fetch');
    },
  });
  const { messages } = await chat.user('Pay').send();
  expect([messages[1]!.parts[0], runs.length]).toMatchObject([{ outcome: 'interrupted' }, 1]);
});

test('a call that waited for approval runs after such a restart', async ({ start, simulator }) => {
  const { agent } = till({ isOpen: true });
  simulator.reply(payCall);
  const { redeem } = await firstCall(await start({ agent }));
  expect(await redeem(await start({ agent }))).toMatchObject(paid);
});

test('an expired ticket gives its result, or says truly whether it was ever begun', async ({
  start,
  simulator,
}) => {
  const { agent, runs } = till({ isOpen: true });
  const site = await start({ agent });
  simulator.reply(payCall, payCall);
  const [used, unused] = [await firstCall(site), await firstCall(site)];
  await used.redeem(site);
  clock.skip(3_610_000);
  expect(await used.redeem(site)).toMatchObject(paid);
  clock.skip(3_600_000);
  expect(await used.redeem(site)).toMatchObject({ outcome: 'interrupted' });
  expect(await unused.redeem(site)).toMatchObject({ outcome: 'cancelled' });
  expect(runs).toHaveLength(1);
});

test('a note that reaches the store late does not make a call that ran look unused', async ({
  start,
  simulator,
}) => {
  const { agent } = till({ isOpen: true });
  const real = memoryCompanionStore();
  let applyLate!: () => Promise<unknown>;
  const set: typeof real.set = async (key, ...rest) => {
    if (!key.startsWith('v1:ticket:')) return real.set(key, ...rest);
    applyLate = () => real.set(key, ...rest);
    throw new Error('The store gave no answer in time.');
  };
  const site = await start({ agent, store: { ...real, set } });
  simulator.reply(payCall);
  const { redeem } = await firstCall(site);
  expect(await redeem(site)).toMatchObject(paid);
  await applyLate();
  clock.skip(2 * 3_600_000);
  expect(await redeem(site)).toMatchObject({ outcome: 'interrupted' });
});

test('a stop that overtakes its request keeps the tool from running', async ({ start, simulator }) => {
  const { agent, runs } = till({ isOpen: true });
  const site = await start({ agent });
  simulator.reply(payCall);
  const { redeem } = await firstCall(site);
  const id = newId();
  await (await site.signIn({}, visitor)).send(`chat/${id}/stop`, {});
  expect([await redeem(site, { id }), runs.length]).toMatchObject([{ outcome: 'cancelled' }, 0]);
});

test('a stopped tool may have taken effect, and its late result passes the middleware and is kept', async ({
  start,
  simulator,
}) => {
  const { agent, runs, begun, finish } = till();
  const mark: Middleware = { tool: async (_context, next) => `${(await next()).outcome}, and seen` };
  const site = await start({ agent: { ...agent, middleware: [mark] } });
  simulator.reply(payCall);
  const { redeem } = await firstCall(site);
  const id = newId();
  const result = redeem(site, { id });
  await begun();
  await (await site.signIn({}, visitor)).send(`chat/${id}/stop`, {});
  expect(await result).toMatchObject({
    outcome: 'interrupted',
    parts: [{ text: expect.stringContaining('may have taken effect') }],
  });
  expect(runs[0]!.signal.aborted).toBe(true);
  finish();
  await expect.poll(() => redeem(site)).toMatchObject({ parts: [{ text: 'done, and seen' }] });
});

test('a tool that throws on its stop has not failed: it may have taken effect', async ({
  start,
  simulator,
}) => {
  let hasBegun = false;
  const pay = tool({
    run: (_input, { signal }) =>
      new Promise((_resolve, reject) => {
        hasBegun = true;
        signal.addEventListener('abort', () => reject(signal.reason));
      }),
  });
  const site = await start({ agent: { tools: { pay } } });
  simulator.reply(payCall);
  const { redeem } = await firstCall(site);
  const id = newId();
  const result = redeem(site, { id });
  await expect.poll(() => hasBegun).toBe(true);
  await (await site.signIn({}, visitor)).send(`chat/${id}/stop`, {});
  expect([(await result).outcome, (await redeem(site)).outcome]).toEqual(['interrupted', 'interrupted']);
});

test('the model hears the late result of a tool that the visitor stopped', async ({ start, simulator }) => {
  const { agent, begun, finish } = till();
  const site = await start({ agent });
  simulator.reply(payCall, 'It went through.');
  const conversation = await openConversation({ chat: site.visit(), store: memoryStore() });
  const sent = conversation.send('Pay');
  await begun();
  conversation.stop();
  await sent;
  await expect.poll(() => site.logs.map(({ route }) => route)).toContain('POST tool');
  finish();
  await conversation.send('Did it work?');
  expect(JSON.stringify(simulator.requests[1]!.body)).toContain('"Paid"');
  conversation.close();
});

test('a stop reaches a run that an earlier page began', async ({ start, simulator }) => {
  const { agent, runs, begun } = till();
  const site = await start({ agent });
  simulator.reply(payCall);
  const { message } = await firstCall(site);
  const openPage = (options = {}) =>
    site
      .visit({ visitor, ...options })
      .user('Hello')
      .messages([message])
      .stream();
  const earlier = openPage();
  await begun();
  let hasAsked = false;
  const later = openPage({
    fetch: (url, init) => ((hasAsked ||= routeOf(url) === 'tool'), fetch(url, init)),
  });
  await expect.poll(() => hasAsked).toBe(true);
  later.abort();
  await expect.poll(() => runs[0]!.signal.aborted, { timeout: 5000 }).toBe(true);
  earlier.abort();
});

test('each call has a key of its own, which follows from its ticket', async ({ start, simulator }) => {
  const { agent, runs } = till({ isOpen: true });
  // These two share no store, so only the key can tell a payment service that it is one call.
  const [first, second] = [await start({ agent }), await start({ agent })];
  simulator.reply(payCall, payCall);
  const [one, another] = [await firstCall(first), await firstCall(first)];
  for (const [call, site] of [
    [one, first],
    [one, second],
    [another, first],
  ] as const)
    await call.redeem(site);
  const keys = runs.map(({ idempotencyKey }) => idempotencyKey);
  expect(keys.map((key) => keys.indexOf(key))).toEqual([0, 0, 2]);
  expect(keys[0]).toMatch(/^[\w-]{16,}$/);
});

test('a tool request that nothing answers is sent again', async ({ start, simulator }) => {
  const { agent, runs } = till({ isOpen: true });
  const site = await start({ agent });
  simulator.reply(payCall, 'Done.');
  // The wait for an answer is counted in ten ticks.
  const timers = holdTimers((milliseconds) => milliseconds === 4500);
  let isSilent = true;
  const chat = site.visit({
    async fetch(url, init) {
      const response = await fetch(url, init);
      if (routeOf(url) !== 'tool' || !isSilent) return response;
      isSilent = false;
      for (let tick = 0; tick < 10; tick++) timers.ring();
      return new Promise(() => {});
    },
  });
  try {
    expect((await chat.user('Pay').send({ signal: AbortSignal.timeout(10_000) })).text).toBe('Done.');
  } finally {
    timers.restore();
  }
  expect(runs).toHaveLength(1);
});

test('a slow tool is heard from often enough for a proxy, by a repeated request too', async ({
  start,
  simulator,
}) => {
  const { agent, begun, finish } = till();
  const site = await start({ agent });
  simulator.reply(payCall);
  const { call } = await firstCall(site);
  const caller = await site.signIn({}, visitor);
  const timers = holdTimers((milliseconds) => milliseconds === 15_000);
  try {
    const ask = async () =>
      readUntil(await caller.send('tool', { id: newId(), call, stream: true }), ':\n\n');
    const readers = [await ask(), await ask()];
    await begun();
    await expect.poll(() => timers.waits()).toHaveLength(2);
    timers.ring();
    for (const reader of readers) expect((await reader.read()).value).toBe(':\n\n');
  } finally {
    timers.restore();
    finish();
  }
});

test('a slow tool outlasts a proxy that cuts one request after another', async ({ start, simulator }) => {
  const { agent, runs, finish } = till();
  simulator.reply(payCall, 'Done.');
  let cuts = 0;
  const chat = (await start({ agent })).visit({
    async fetch(url, init) {
      const response = await fetch(url, init);
      if (routeOf(url) !== 'tool' || cuts === 5) return response;
      await response.body!.cancel();
      if (++cuts === 5) finish();
      return new Response('Gateway Timeout', { status: 504 });
    },
  });
  expect((await chat.user('Pay').send()).text).toBe('Done.');
  expect(runs).toHaveLength(1);
});
