import { appendFileSync } from 'node:fs';
import { tool } from 'llm-elements';
import { memoryStore, type CompanionStore } from 'llm-elements/companion';
import { folderStore } from 'llm-elements/companion/node';
import { fakeProvider } from 'llm-elements/testing';
import { eventsOf, expect, newId, test, type Setup, type Site } from './setup.js';

const maxBytes = 1_000_000;
const ttl = 600_000;
const folder = () => test.info().outputPath('data');
const visitor = 'one-and-the-same-visitor';

async function sizeOf(store: CompanionStore) {
  const values = await Promise.all((await store.keys('')).map((key) => store.get(key)));
  return values.join('').length;
}

/** A shop whose tool gives an order's number and a picture. */
function openShop(pictureBytes: number) {
  let orders = 0;
  const picture = new File([new Uint8Array(pictureBytes)], 'receipt.png', { type: 'image/png' });
  const provider = fakeProvider({
    toolCalls: [{ name: 'order' }],
    usage: { inputTokens: 9, outputTokens: 1 },
  });
  const setup: Setup = {
    agent: { tools: { order: tool({ run: () => ({ number: ++orders, picture }) }) } },
    clientOptions: { providers: [provider] },
    limits: { requestsPerMinute: 100 },
  };
  return { setup, orders: () => orders };
}

async function order(site: Site) {
  const caller = await site.signIn({}, visitor);
  const id = newId();
  const [call] = (await eventsOf(await caller.chat({ id }))).at(-1).message.parts;
  return { id, call, result: await redeem(site, call) };
}

async function redeem(site: Site, call: unknown) {
  return (await (await site.signIn({}, visitor)).send('tool', { id: newId(), call })).json();
}

const stores = {
  memory: async () => memoryStore({ maxBytes }),
  folder: () => folderStore(folder(), { maxBytes }),
};

for (const [name, open] of Object.entries(stores)) {
  test(`the ${name} store gives up old results, and neither runs a tool again nor resets a budget`, async ({
    start,
  }) => {
    const store = await open();
    const shop = openShop(300_000);
    const site = await start({ ...shop.setup, store });
    const first = await order(site);
    for (let count = 0; count < 6; count++) await order(site);
    const last = await order(site);
    expect(await sizeOf(store)).toBeLessThan(maxBytes + 50_000);

    const repeated = await redeem(site, first.call);
    expect(repeated.parts).toEqual([{ type: 'text', text: expect.stringMatching(/"number":1,[^]*has run/) }]);
    expect(repeated.isError).toBeFalsy();
    expect((await redeem(site, last.call)).parts).toEqual(last.result.parts);
    expect(shop.orders()).toBe(8);
    const budgets = await Promise.all((await store.keys('v1:tokens:')).map((key) => store.get(key)));
    expect(budgets).toEqual(['80', '80', '80']);
  });

  test(`the ${name} store drops its oldest replies, but none for the sake of large ones`, async () => {
    const store = await open();
    const keep = (id: string, length: number) =>
      store.set(`v1:reply:user:${id}`, 'data: '.padEnd(length), { ttl });
    await store.set('v1:call:1', 'A record'.padEnd(5000), { ttl });
    for (let count = 0; count < 10; count++) await keep(`ordinary-${count}`, 20_000);
    for (let count = 0; count < 10; count++) await keep(`large-${count}`, 300_000);
    expect(await store.keys('v1:reply:user:ordinary')).toHaveLength(10);
    expect(await store.keys('v1:reply:user:large')).toHaveLength(2);

    for (let count = 10; count < 100; count++) await keep(`ordinary-${count}`, 20_000);
    expect(await sizeOf(store)).toBeLessThanOrEqual(maxBytes + 5000);
    expect(await store.get('v1:reply:user:ordinary-0')).toBeUndefined();
    expect(await store.get('v1:reply:user:ordinary-99')).toBeDefined();
    expect(await store.get('v1:call:1')).toBeDefined();
  });
}

test('a result that is larger than the whole bound reaches its page, and its tool runs once', async ({
  start,
}) => {
  const shop = openShop(2 * maxBytes);
  const site = await start({ ...shop.setup, store: memoryStore({ maxBytes }) });
  const { call, result } = await order(site);
  expect(result.parts).toMatchObject([{ type: 'text' }, { type: 'media' }]);
  expect([(await redeem(site, call)).parts.length, shop.orders()]).toEqual([1, 1]);
});

test('a finished reply, and the mark of a result that was given up, outlast a restart', async ({ start }) => {
  const shop = openShop(2 * maxBytes);
  const store = await stores.folder();
  const before = await start({ ...shop.setup, store });
  const { id, call } = await order(before);
  await before.handler.drain();
  store.close();

  const after = await start({ ...shop.setup, store: await stores.folder() });
  const events = await eventsOf(await (await after.signIn({}, visitor)).send(`chat/${id}`));
  expect(events.at(-1).message.parts).toEqual([call]);
  expect([(await redeem(after, call)).parts[0].text, shop.orders()]).toEqual([
    expect.stringContaining('has run'),
    1,
  ]);
});

test('a data folder that holds more than the bound opens within it', async () => {
  (await stores.folder()).close();
  const result = JSON.stringify({
    type: 'tool-result',
    callId: 'a',
    parts: [{ type: 'text', text: 'é'.repeat(700_000) }],
  });
  for (let count = 0; count < 5; count++) {
    const line = JSON.stringify([[`v1:tool:${count}`, result, Date.now() + ttl]]);
    appendFileSync(`${folder()}/companion-store.jsonl`, `${line}\n`);
  }
  const store = await stores.folder();
  expect(await store.keys('v1:tool:')).toHaveLength(5);
  expect(await sizeOf(store)).toBeLessThan(maxBytes);
  expect(await store.get('v1:tool:4')).toBe(result);
});
