import { tool } from 'llm-elements';
import { memoryStore } from 'llm-elements/companion';
import { holdTimers } from '../support/timers.js';
import { badGateway, faultyStore, routeOf, useClock, visitor } from './outage-support.js';
import { eventsOf, expect, listen, newId, readUntil, refusalOf, test } from './setup.js';

const clock = useClock();
const story = { text: ['Once ', 'upon ', 'a ', 'time.'], hold: 2 };

/** Passes on only the first event of a reply. */
async function cutShort(response: Response) {
  const [first] = (await response.text()).split('\n\n');
  return new Response(`${first}\n\n`, response);
}

for (const route of ['token', 'chat', 'resume', 'tool']) {
  test(`a restart that meets the ${route} request is not noticed`, async ({ start, simulator }) => {
    let runs = 0;
    const site = await start({ agent: { tools: { look: tool({ run: () => ++runs }) } } });
    simulator.reply({ toolCalls: [{ name: 'look' }] }, 'Done.');
    let refusals = 9;
    const chat = site.visit({
      reconnectDelay: () => 0,
      async fetch(url, init) {
        if (routeOf(url) === route && refusals-- > 0) return badGateway();
        const response = await fetch(url, init);
        return routeOf(url) === 'chat' ? cutShort(response) : response;
      },
    });
    expect((await chat.user('Hi').send()).text).toBe('Done.');
    expect([runs, simulator.requests.length]).toEqual([1, 2]);
  });
}

test('by default a send waits out more than ten seconds, and no longer than twenty', async ({ start }) => {
  const chat = (await start()).visit({ reconnectDelay: undefined, fetch: async () => badGateway() });
  const timers = holdTimers((milliseconds) => milliseconds > 100 && milliseconds < 2500);
  let waited = 0;
  const ringing = setInterval(() => {
    for (const wait of timers.waits()) waited += wait;
    timers.ring();
  });
  try {
    await expect(chat.user('Hi').send()).rejects.toMatchObject({ code: 'network', retryable: true });
  } finally {
    clearInterval(ringing);
    timers.restore();
  }
  expect(waited).toBeGreaterThan(10_000);
  expect(waited).toBeLessThan(20_000);
});

test('a page that knows it is offline fails at once', async ({ start }) => {
  const own = Object.getOwnPropertyDescriptor(globalThis, 'navigator');
  let requests = 0;
  const chat = (await start()).visit({
    fetch(url, init) {
      if (routeOf(url) === 'token') return fetch(url, init);
      requests++;
      return Promise.reject(new TypeError('Failed to fetch'));
    },
  });
  Object.defineProperty(globalThis, 'navigator', { value: { onLine: false }, configurable: true });
  try {
    await expect(chat.user('Hi').send()).rejects.toMatchObject({ code: 'network' });
  } finally {
    if (own) Object.defineProperty(globalThis, 'navigator', own);
    else Reflect.deleteProperty(globalThis, 'navigator');
  }
  expect(requests).toBe(1);
});

test('a stop that meets a restart is sent again', async ({ start, simulator }) => {
  simulator.reply(story);
  let refusals = 3;
  const run = (await start())
    .visit({
      fetch: async (url, init) =>
        routeOf(url) === 'stop' && refusals-- > 0 ? badGateway() : fetch(url, init),
    })
    .user('Hi')
    .stream();
  const request = await simulator.received();
  await request.held();
  run.abort();
  await expect.poll(() => request.hungUp).toBe(true);
});

test('a reply that is out of reach is finished unread, and picked up ten minutes later', async ({
  start,
  simulator,
}) => {
  const site = await start();
  simulator.reply(story);
  const line = new AbortController();
  const heard = listen();
  const sent = site
    .visit({ visitor, fetch: (url, init) => fetch(url, { ...init, signal: line.signal }) })
    .on(heard.listener)
    .on(({ type }) => type === 'text-delta' && line.abort())
    .user('Hi')
    .send();
  const error = await sent.catch((thrown) => thrown);
  expect([error.code, error.status, error.cause?.code]).toEqual(['truncated', undefined, 'network']);

  simulator.release();
  await expect.poll(() => site.logs.find(({ route }) => route === 'POST chat')).toBeDefined();
  clock.skip(10 * 60_000);
  expect((await site.visit({ visitor }).resume(heard.resumeId).send()).text).toBe('Once upon a time.');
  expect([simulator.requests.length, site.usage.length]).toEqual([1, 1]);
});

test('a reply that was lost with its process is told as gone', async ({ start, simulator }) => {
  const line = faultyStore();
  const [killed, other] = [await start({ store: line.store }), await start({ store: line.real })];
  simulator.reply({ text: story.text, stall: 2 });
  const id = newId();
  await readUntil(await (await killed.signIn({}, visitor)).chat({ id }), 'upon');
  const heard = listen();
  const resumed = other.visit({ visitor }).on(heard.listener).resume(id).send();
  await expect.poll(() => heard.text).toBe('Once upon ');
  line.cut();
  clock.skip(31_000);
  await expect(resumed).rejects.toMatchObject({ code: 'truncated', status: 404 });

  // The same id begins a new reply, and nothing of the lost one gets into it.
  simulator.reply({ text: ['Another ', 'story.'], hold: 1 });
  await (await other.signIn({}, visitor)).chat({ id });
  const third = await start({ store: line.real });
  const again = listen();
  const followed = third.visit({ visitor }).on(again.listener).resume(id).send();
  await expect.poll(() => again.text).toBe('Another ');
  simulator.release();
  await followed;
});

test('a reply that ends while the store is down is read from memory, and stored when that is back', async ({
  start,
  simulator,
}) => {
  const line = faultyStore();
  const [writer, other] = [await start({ store: line.store }), await start({ store: line.real })];
  simulator.reply(story);
  const caller = await writer.signIn({}, visitor);
  const id = newId();
  await (await readUntil(await caller.chat({ id }), 'upon')).cancel();
  line.cut();
  simulator.release();
  await expect.poll(() => writer.logs.find(({ route }) => route === 'POST chat')).toBeDefined();
  expect((await eventsOf(await caller.send(`chat/${id}`))).at(-1)?.type).toBe('message-complete');

  line.mend();
  expect((await other.visit({ visitor }).resume(id).send()).text).toBe('Once upon a time.');
  expect(simulator.requests).toHaveLength(1);
});

test('a send waits for a store that is down for a moment', async ({ start, simulator }) => {
  const line = faultyStore();
  const site = await start({ store: line.store });
  simulator.reply('Back.');
  line.cut();
  const chat = site.visit({ reconnectDelay: (attempt) => (attempt === 3 && line.mend(), 0) });
  expect((await chat.user('Hi').send()).text).toBe('Back.');
});

test('a repeated request follows the first, past the limit on steps and without using it up', async ({
  start,
  simulator,
}) => {
  simulator.respond('Hi');
  const site = await start({ limits: { requestsPerMinute: 2 } });
  const caller = await site.signIn();
  const [id, otherId] = [newId(), newId()];
  const first = await eventsOf(await caller.chat({ id }));
  expect(await eventsOf(await caller.chat({ id }))).toEqual(first);
  expect((await eventsOf(await caller.chat({ id: otherId }))).at(-1)?.type).toBe('message-complete');
  expect(await refusalOf(await caller.chat())).toEqual([429, 'rate_limit']);
  expect(await eventsOf(await caller.chat({ id }))).toEqual(first);
  expect(simulator.requests).toHaveLength(2);
});

test('a finished reply is stored compactly, and can be read from any event', async ({ start, simulator }) => {
  const store = memoryStore();
  const site = await start({ store });
  // An emoji is cut in two, as a vendor may cut it.
  const text = [...Array.from({ length: 500 }, () => 'word '), '\ud83d', '\ude00\n\n'];
  simulator.reply({ reasoning: 'Let me think.', text });
  const caller = await site.signIn();
  const id = newId();
  const events = await eventsOf(await caller.chat({ id }));
  await expect.poll(() => site.logs.find(({ route }) => route === 'POST chat')).toBeDefined();

  const [key] = await store.keys('v1:reply:');
  expect((await store.get(key!))!.length).toBeLessThan(4 * text.join('').length);
  for (const after of [0, 1, 2, 250, events.length - 1])
    expect(await eventsOf(await caller.send(`chat/${id}?after=${after}`))).toEqual(events.slice(after));
});

test('a vendor that accepts and never answers is a timeout, and is asked once', async ({
  start,
  simulator,
}) => {
  simulator.respond({ text: 'Never.', hold: 'headers' });
  const site = await start({
    clientOptions: { maxRetries: 2, retryDelay: () => 0, timeout: { connect: 200 } },
  });
  await expect(site.visit().user('Hi').send()).rejects.toMatchObject({ code: 'timeout' });
  expect(site.usage).toHaveLength(1);
  expect(site.logs.filter(({ route }) => route === 'POST chat')).toHaveLength(1);
});

test('a stop reaches a vendor that has not answered yet', async ({ start, simulator }) => {
  simulator.reply({ text: 'Never.', hold: 'headers' });
  const run = (await start()).visit().user('Hi').stream();
  const request = await simulator.received();
  run.abort();
  await expect(run.reply).rejects.toMatchObject({ code: 'aborted' });
  await expect.poll(() => request.hungUp).toBe(true);
});

test('a model that thinks in silence for minutes is waited for', async ({ start, simulator }) => {
  const site = await start();
  simulator.reply(story);
  const heard = listen();
  const sent = site.visit().on(heard.listener).user('Hi').send();
  await expect.poll(() => heard.text).toBe('Once upon ');
  clock.skip(4 * 60_000);
  // The answer that there is no such reply takes two looks at the store, so the running one has seen the clock too.
  await (await site.signIn()).send(`chat/${newId()}`);
  simulator.release();
  expect((await sent).text).toBe('Once upon a time.');
});
