import { createClient, tool } from 'llm-elements';
import { createCompanion, memoryStore, type CompanionStore } from 'llm-elements/companion';
import { serve } from 'llm-elements/companion/node';
import { companion } from 'llm-elements/providers';
import { fakeProvider } from 'llm-elements/testing';
import { firstCall, useClock, visitor } from './outage-support.js';
import { eventsOf, expect, listen, newId, origin, readUntil, secret, test } from './setup.js';

const clock = useClock();
const look = tool({ run: () => 'Found' });
const lookCall = { toolCalls: [{ name: 'look' }] };

function startServer(provider, store?: CompanionStore) {
  const client = createClient({ providers: [provider], agents: { support: { tools: { look } } } });
  const handler = createCompanion({ client, secret, origins: [origin], store, log: false, pollInterval: 50 });
  return serve(handler, { port: 0, signals: false, widget: false, drainTimeout: 60_000 });
}

const chatAt = (url: string) =>
  createClient({
    providers: [companion({ url, visitor, headers: { origin }, reconnectDelay: () => 10 })],
  }).chat();

test('a turn that is under way runs its tools and ends, while new ones are refused', async () => {
  let release!: () => void;
  const until = new Promise<void>((resolve) => (release = resolve));
  const model = fakeProvider([{ ...lookCall, until }, lookCall, 'Done.']);
  const server = await startServer(model);
  const reply = chatAt(server.url).user('Hi').send();
  await expect.poll(() => model.requests.length).toBe(1);

  const closed = server.close();
  await expect(chatAt(server.url).user('Me too').send()).rejects.toMatchObject({ code: 'network' });
  release();
  expect((await reply).text).toBe('Done.');
  await closed;
  expect(model.requests).toHaveLength(3);
});

test("a drain takes on no other replica's turn", async ({ start, simulator }) => {
  const setup = { agent: { tools: { look } }, store: memoryStore() };
  const [draining, other] = [await start(setup), await start(setup)];
  simulator.reply(lookCall, { text: ['One ', 'two'], hold: 1 });
  const { redeem } = await firstCall(other);
  await readUntil(await (await draining.signIn()).chat(), 'One ');
  const drained = draining.handler.drain(60_000);
  expect(await redeem(draining)).toMatchObject({ error: { code: 'network', retryable: true } });
  expect(await redeem(other)).toMatchObject({ parts: [{ text: 'Found' }] });
  simulator.release();
  await drained;
});

test('a drain refuses a new message from a visitor whose turn it is waiting for', async ({
  start,
  simulator,
}) => {
  const site = await start({ agent: { tools: { look } } });
  simulator.reply(lookCall);
  await firstCall(site);
  void site.handler.drain(60_000);
  expect((await (await site.signIn({}, visitor)).chat()).status).toBe(503);
});

test('late in a drain no step begins, since it would be cut short', async ({ start, simulator }) => {
  const site = await start({ agent: { tools: { look } } });
  simulator.reply({ text: ['Let me ', 'look.'], ...lookCall, hold: 1 });
  const caller = await site.signIn();
  const response = await caller.chat();
  await (await simulator.received()).held();
  const drained = site.handler.drain(20_000);
  clock.skip(15_000);
  simulator.release();
  const call = (await eventsOf(response)).at(-1).message.parts.at(-1);
  expect((await caller.send('tool', { id: newId(), call })).status).toBe(503);
  await drained;
});

test('a repeated request still follows its reply during a drain', async ({ start, simulator }) => {
  const site = await start();
  simulator.reply({ text: ['One ', 'two'], hold: 1 });
  const caller = await site.signIn();
  const id = newId();
  await readUntil(await caller.chat({ id }), 'One ');
  const drained = site.handler.drain(60_000);
  const repeat = await caller.chat({ id });
  simulator.release();
  expect((await eventsOf(repeat)).at(-1)?.type).toBe('message-complete');
  await drained;
});

test("a reader of another replica's reply does not hold a server open", async ({ start, simulator }) => {
  const store = memoryStore();
  const writer = await start({ store });
  simulator.reply({ text: ['One ', 'two'], hold: 1 });
  const id = newId();
  await (await writer.signIn({}, visitor)).chat({ id });
  const server = await startServer(fakeProvider([]), store);
  let current = server.url;
  const heard = listen();
  const reply = writer
    .visit({ visitor, fetch: (url, init) => fetch((url as string).replace(writer.url, current), init) })
    .on(heard.listener)
    .resume(id)
    .send();
  await expect.poll(() => heard.text).toBe('One ');

  current = writer.url;
  let isClosed = false;
  void server.close().then(() => (isClosed = true));
  await expect.poll(() => isClosed).toBe(true);
  simulator.release();
  expect((await reply).text).toBe('One two');
});
