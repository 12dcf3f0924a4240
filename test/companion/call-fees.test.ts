import { readFileSync } from 'node:fs';
import { memoryStore, type UsageReport } from 'llm-elements/companion';
import { counted } from './counters.js';
import { useClock, withEachStore } from './each-store.js';
import { recordedAt } from './version-1-site.js';
import { expect, hangUp, test } from './voice-setup.js';

const clock = useClock();
const agents = { openai: { model: 'text', voice: { transport: 'websocket' } } } as const;
const prices = { text: { input: 1, output: 1 }, 'gpt-realtime-2.1': { perMinute: 0.1 } };
const calling = { prices, clientOptions: { agents } };

withEachStore((open) => {
  test('a call holds its fee while it lasts, and any replica charges its minutes once', async ({ start }) => {
    const store = await open();
    const usage: UsageReport[] = [];
    const setup = {
      ...calling,
      store,
      limits: { dailyCost: 100 },
      authorize: () => ({ id: 'ann', meta: { team: 'blue' } }),
      onUsage: (report: UsageReport) => usage.push(report),
    };
    const [first, second] = [await start(setup), await start(setup)];
    const { id } = await first.begin('openai', { conversationId: 'tea' });
    expect(await store.get(`v1:call:${id}`)).not.toContain('blue');
    clock.passMinutes(15);
    await fetch(`${second.url}/health`);
    expect((await counted(store, 'reserved-cost')) / 1e6).toBeCloseTo(6, 1);

    const ann = await second.signIn();
    await Promise.all([ann.send(`voice/${id}/close`, hangUp), ann.send(`voice/${id}/close`, hangUp)]);
    await second.companion.drain();
    expect(await store.keys('v1:reserved-')).toEqual([]);
    expect((await counted(store, 'cost')) / 1e6).toBeCloseTo(1.5, 1);
    const conversationId = expect.stringMatching(/:tea$/);
    expect(usage).toMatchObject([
      { user: 'ann', meta: { team: 'blue' }, conversationId, turnId: id, cost: expect.closeTo(1.5, 1) },
    ]);
  });
});

test('a call lasts only as long as the budget affords, and none begins when it is spent', async ({
  start,
}) => {
  const store = memoryStore();
  const caller = await (
    await start({ ...calling, store, limits: { dailyCostPerUser: 0.45, tokenSeconds: 3600 } })
  ).signIn();
  const minutes: number[] = [];
  for (let count = 0; count < 3; count++) {
    const call = await caller.begin();
    minutes.push(Math.round(call.endsIn / 15_000) / 4);
    clock.passMinutes(3);
    await call.send('close', hangUp);
  }
  expect(minutes.map(Math.floor)).toEqual([2, 1, 1]);
  const refused = await caller.begin();
  expect([refused.status, refused.error.code, refused.pass]).toEqual([429, 'quota', undefined]);
  expect(await counted(store, 'cost')).toBeLessThanOrEqual(450_000);
  expect(await store.keys('v1:lease:')).toEqual([]);
});

test('a call that is never closed is charged all of its time', async ({ start }) => {
  const store = memoryStore();
  const site = await start({ ...calling, store, limits: { dailyCost: 100, callSeconds: 600 } });
  await site.begin();
  clock.passMinutes(13);
  await fetch(`${site.url}/health`);
  await expect.poll(() => store.keys('v1:lease:')).toEqual([]);
  clock.passMinutes(60);
  await site.calls.sweep();
  expect((await counted(store, 'cost')) / 1e6).toBeCloseTo(1, 1);
});

test('a call whose fee is in its first stored form is charged', async ({ start }) => {
  const fixture = new URL('fixtures/version-1-fees/entries.json', import.meta.url);
  const entries = Object.entries<string>(JSON.parse(readFileSync(fixture, 'utf8')));
  clock.passMinutes((recordedAt - Date.now()) / 60_000 + 5);
  const store = memoryStore();
  for (const [key, value] of entries) await store.set(key, value, { ttl: 600_000 });
  const [id] = await store.keys('v1:call:');
  const authorize = () => ({ id: 'ann' });
  const site = await start({ ...calling, store, authorize, limits: { dailyCost: 100 } });
  await (await site.signIn()).send(`voice/${id!.replace('v1:call:', '')}/close`, hangUp);
  await site.companion.drain();
  expect(await store.keys('v1:reserved-')).toEqual([]);
  expect((await counted(store, 'cost')) / 1e6).toBeCloseTo(0.5, 1);
});

test('no pass is given for a model that middleware chose and that has no price', async ({ start }) => {
  const middleware = [{ provider: (context, next) => next({ ...context, model: 'gpt-realtime-mini' }) }];
  const site = await start({ ...calling, clientOptions: { agents, middleware }, limits: { dailyCost: 5 } });
  const refused = await site.begin();
  expect([refused.status, refused.pass, await site.calls.list()]).toEqual([500, undefined, []]);
  expect(String(site.errors[0])).toContain('no price for "openai/gpt-realtime-mini"');
});
