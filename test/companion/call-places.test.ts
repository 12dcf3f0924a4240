import { memoryStore, type CounterChange } from 'llm-elements/companion';
import { lineTo, useClock, withEachStore } from './each-store.js';
import { checkpoint, contentsOf, expect, hangUp, test } from './voice-setup.js';

const clock = useClock();
const limits = { concurrentCallsPerUser: 1 };

withEachStore((open) => {
  test("a dead call's place lapses within minutes, and its last words can still arrive", async ({
    start,
  }) => {
    const site = await start({ store: await open(), limits });
    const { begin } = await site.signIn();
    const dead = await begin();
    clock.passMinutes(2);
    const refusal = await begin();
    expect([refusal.status, Math.round(refusal.error.retryAfter / 60_000)]).toEqual([429, 1]);
    clock.passMinutes(1);
    const attempts = await Promise.all([begin(), begin(), begin()]);
    expect(attempts.filter(({ status }) => status === 200)).toHaveLength(1);

    await dead.send('close', { checkpoint: checkpoint(1, 0, 'Goodbye'), ...hangUp });
    expect(contentsOf(await site.calls.get(dead.id))).toEqual(['Goodbye']);
  });

  test('checkpoints renew a place, even those that are too large to keep', async ({ start }) => {
    const site = await start({ store: await open(), limits: { ...limits, callRecordBytes: 2000 } });
    const { begin } = await site.signIn();
    const { send } = await begin();
    for (let revision = 1; revision < 9; revision++) {
      const turns = revision > 3 ? ['word '.repeat(500)] : [];
      await send('transcript', checkpoint(revision, 0, ...turns));
      clock.passMinutes(1);
      expect((await begin()).status).toBe(429);
    }
  });
});

test('a silent call whose place was given away goes on, and counts again when it speaks', async ({
  start,
}) => {
  const { begin } = await (await start({ limits })).signIn();
  const silent = await begin();
  clock.passMinutes(4);
  const second = await begin();
  await second.send('close', hangUp);
  expect(await silent.send('transcript', checkpoint(1, 0, 'Still here'))).toMatchObject({ state: 'active' });
  expect([second.status, (await begin()).status]).toEqual([200, 429]);
});

test('where offers are relayed, the call that loses its place is ended', async ({ start }) => {
  const site = await start({ limits, voice: { relaySdp: true } });
  const { begin } = await site.signIn('webrtc');
  const { id } = await begin();
  clock.passMinutes(4);
  expect(await site.calls.sweep()).toEqual([]);
  expect((await begin()).status).toBe(200);
  await expect.poll(site.completed).toMatchObject([{ id, endReason: 'abandoned' }]);
});

test('a call that ended while its place could not be given back holds it no longer', async ({ start }) => {
  const store = memoryStore();
  const set = store.set.bind(store);
  const { begin } = await (await start({ store, limits })).signIn();
  const { send } = await begin();
  store.set = (key, ...rest) =>
    key.includes('call-places') ? Promise.reject(new Error('Down')) : set(key, ...rest);
  await send('close', hangUp);
  store.set = set;
  expect((await begin()).status).toBe(200);
});

test("a call that a failing store kept from beginning is not one of the day's", async ({ start }) => {
  const store = memoryStore();
  const line = lineTo(store);
  async function add(changes: readonly CounterChange[]) {
    const full = await line.store.add(changes);
    if (!changes.some(({ key, amount }) => key.startsWith('v1:calls:') && amount > 0)) return full;
    line.isDown = true;
    throw new Error('No answer in time.');
  }
  const site = await start({ store: { ...line.store, add } });
  expect((await site.begin()).status).toBe(503);
  line.isDown = false;
  await expect.poll(() => store.keys('v1:calls:')).toEqual([]);
});
