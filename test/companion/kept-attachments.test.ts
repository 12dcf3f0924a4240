import { readFileSync } from 'node:fs';
import { memoryStore } from 'llm-elements/companion';
import { folderStore } from 'llm-elements/companion/node';
import { redisStore } from 'llm-elements/companion/redis';
import { useClock, withEachStore } from './each-store.js';
import { useRedis } from './redis-server.js';
import { eventsOf, expect, newId, refusalOf, test, type Setup, type Site } from './setup.js';
import { keptIn, modelSaying, named, photo, showing, visitor, type Photo } from './uploads-support.js';

useClock();
const [a, b, c] = [photo('a'), photo('b'), photo('c')];
const { length } = a.data;
const byHeader: Setup = { clientIp: ({ headers }) => headers.get('x-address') };
const from = (address: number) => ({ 'x-address': `192.0.2.${address}` });

type Caller = Awaited<ReturnType<Site['signIn']>>;

/** Takes a whole step, and gives its status. */
async function show(caller: Caller, ...parts: Photo[]) {
  const response = await caller.chat(showing(...parts));
  await response.text();
  return response.status;
}

test("one user can neither use nor detect another's attachment", async ({ start }) => {
  const model = modelSaying();
  const site = await start(model.setup);
  const [owner, other] = [await site.signIn(), await site.signIn()];
  const askFor = async (part: Photo) => (await other.chat(showing(named(part)))).text();
  const before = await askFor(a);
  await show(owner, a);

  expect(await askFor(a)).toBe(before);
  expect(JSON.parse(before).kept).toEqual([]);
  expect([await show(owner, named(a)), model.requests.length]).toEqual([200, 2]);
});

test('a page that does not ask for it, or whose step is refused, has nothing kept', async ({ start }) => {
  const store = memoryStore();
  const open = await start({ ...modelSaying().setup, store });
  await eventsOf(await (await open.signIn()).chat({ messages: showing(a).messages }));
  const spent = await start({ ...modelSaying().setup, store, limits: { dailyTokensPerUser: 10 } });
  expect(await show(await spent.signIn(), a)).toBe(429);
  expect(await store.keys('v1:attachment')).toEqual([]);
});

test("the vendor's last count is found for a history, whether its attachment came or was named", async ({
  start,
}) => {
  const store = memoryStore();
  const model = modelSaying({ text: 'Seen.', usage: { inputTokens: 2000, outputTokens: 1 } });
  const caller = await (await start({ ...model.setup, store })).signIn();
  expect([await show(caller, a), await show(caller, named(a))]).toEqual([200, 200]);
  expect(await store.keys('v1:count:')).toHaveLength(1);
});

withEachStore((open) => {
  test('a user, an address and all together keep no more than their limits', async ({ start }) => {
    const store = await open();
    const limits = {
      attachmentBytesPerUser: 2 * length,
      attachmentBytesPerAddress: 3 * length,
      attachmentBytes: 4 * length,
    };
    const site = await start({ ...modelSaying().setup, ...byHeader, store, limits });
    const kept: number[] = [];
    for (const address of [1, 1, 2, 3]) {
      const caller = await site.signIn(from(address));
      // The same attachment takes room only once.
      expect([await show(caller, a, a), await show(caller, a, b, c)]).toEqual([200, 200]);
      kept.push((await keptIn(store)).length);
    }
    expect(kept).toEqual([2, 3, 4, 4]);
  });
});

test('attachments push no kept reply out of a full memory store', async ({ start }) => {
  const store = memoryStore({ maxBytes: 20_000 });
  const caller = await (await start({ ...modelSaying('Long. '.repeat(300)).setup, store })).signIn();
  const id = newId();
  await eventsOf(await caller.chat({ id }));
  await show(caller, a, b, c);
  expect([(await caller.send(`chat/${id}`)).status, (await keptIn(store)).length]).toEqual([200, 3]);
});

test('a data folder has no attachment on its disk, and all its room after a restart', async ({ start }) => {
  const folder = test.info().outputPath('data');
  const store = await folderStore(folder);
  const site = await start({ ...modelSaying().setup, store });
  await show(await site.signIn(), a);
  expect(await keptIn(store)).toHaveLength(1);
  await site.handler.drain();
  store.close();
  expect(readFileSync(`${folder}/companion-store.jsonl`, 'utf8')).not.toContain('attachment');
});

test.describe('on a small Redis', () => {
  const redis = useRedis();

  test('attachments leave half of the memory to the budgets', async ({ start }) => {
    const client = await redis.connect();
    await client.sendCommand(['CONFIG', 'SET', 'maxmemory', '8mb']);
    const store = redisStore(client);
    const site = await start({ ...modelSaying().setup, store });
    const callers = await Promise.all(Array.from({ length: 12 }, () => site.signIn()));
    const statuses = await Promise.all(callers.map((caller) => show(caller, photo('large', 800_000))));
    expect([new Set(statuses), site.errors]).toEqual([new Set([200]), []]);
    expect((await keptIn(store)).length).toBeGreaterThan(0);
    expect((await keptIn(store)).length).toBeLessThan(5);
  });
});

test.describe('a small request that names much', () => {
  const often = (times: number, part: Photo) => Array<Photo>(times).fill(named(part));

  test('counts each mention against requestBytes, before the store is asked', async ({ start }) => {
    const whole = memoryStore();
    const asked: string[] = [];
    const store = { ...whole, get: (key: string) => (asked.push(key), whole.get(key)) };
    const site = await start({ ...modelSaying().setup, store, limits: { requestBytes: 3.5 * length } });
    const caller = await site.signIn();
    await show(caller, a);
    const refused = await caller.chat(showing(...often(4, a)));
    expect([refused.status, (await refused.json()).error.message]).toEqual([
      413,
      expect.stringContaining('limits.requestBytes'),
    ]);
    expect(asked.join()).not.toContain('attachment');
    expect(await show(caller, ...often(3, a))).toBe(200);

    const understated = { ...a, data: named(a).data.replace(/\d+$/, '1') };
    expect(await show(caller, ...Array<Photo>(100).fill(understated))).toBe(409);
  });

  test('takes its whole size from the room for requests', async ({ start }) => {
    let finish = () => {};
    const until = new Promise<void>((resolve) => (finish = resolve));
    const model = modelSaying(['Seen.', { text: 'Thinking', until }]);
    const limits = { requestBytes: 2 ** 20, totalRequestBytes: 2 ** 20, dailyTokensPerUser: 1e6 };
    const caller = await (await start({ ...model.setup, limits })).signIn();
    await show(caller, a);
    const held = await caller.chat(showing(...often(15, a)));
    const refused = await caller.chat(showing(...often(15, a)));
    expect([held.status, refused.status, (await refused.json()).error.message]).toEqual([
      200,
      429,
      expect.stringContaining('busy'),
    ]);
    finish();
  });

  test('is held to the token budget', async ({ start }) => {
    const model = modelSaying();
    const notes = { ...a, mediaType: 'text/plain', data: btoa('tea '.repeat(7500)) } as unknown as Photo;
    const caller = await (await start(model.setup)).signIn();
    await show(caller, notes);
    expect(await refusalOf(await caller.chat(showing(...often(100, notes))))).toEqual([429, 'quota']);
    expect(model.requests).toHaveLength(1);
  });

  test('makes a bounded number of calls to the store', async ({ start }) => {
    const whole = memoryStore();
    let reads = 0;
    const store = { ...whole, get: (key: string) => (reads++, whole.get(key)) };
    const caller = await (await start({ ...modelSaying().setup, store })).signIn();
    const unknown = Array.from({ length: 1000 }, (_, index) => named(photo(`${index}.`, 16)));
    expect(await show(caller, ...unknown)).toBe(409);
    expect(reads).toBeLessThan(300);
  });
});

// Replicas of two releases share a store, so where this fails, mend the code and never the fixture.
test('the version-1 entries of an attachment are written and read as recorded', async ({ start }) => {
  const path = new URL('fixtures/version-1-attachments/entries.json', import.meta.url);
  const { recordedAt, name, entries } = JSON.parse(readFileSync(path, 'utf8'));
  const part = photo('a', 4096);
  Date.now = () => recordedAt;
  const model = modelSaying();
  const signIn = async (store = memoryStore()) =>
    (await start({ ...model.setup, ...byHeader, store })).signIn(from(1), visitor);

  const written = memoryStore();
  await show(await signIn(written), part);
  const pairs = (await written.keys('v1:attachment')).map(async (key) => [key, await written.get(key)]);
  expect(Object.fromEntries(await Promise.all(pairs))).toEqual(entries);

  const recorded = memoryStore();
  for (const [key, value] of Object.entries<string>(entries)) await recorded.set(key, value, { ttl: 60_000 });
  expect([await show(await signIn(recorded), { ...part, data: name }), model.saw()]).toEqual([
    200,
    [part.data],
  ]);
});
