import { holdTimers } from '../support/timers.js';
import { eventsOf, expect, listen, newId, readUntil, refusalOf, test } from './setup.js';

const visitor = 'one-and-the-same-visitor';
const story = { text: ['Once ', 'upon ', 'a ', 'time.'], hold: 2 };

test('the next page gets the same answer from its start, with no second vendor call', async ({
  start,
  simulator,
}) => {
  const site = await start();
  simulator.reply(story);
  const id = newId();
  await (await readUntil(await (await site.signIn({}, visitor)).chat({ id }), 'upon')).cancel();

  const heard = listen();
  const nextPage = site.visit({ visitor }).user('Hello').resume(id);
  const reply = nextPage.on(heard.listener).send();
  await expect.poll(() => heard.text).toBe('Once upon ');
  simulator.release();
  expect((await reply).text).toBe('Once upon a time.');
  expect((await nextPage.send()).text).toBe('Once upon a time.');
  expect(simulator.requests).toHaveLength(1);
});

test('the id comes before the vendor has answered', async ({ start, simulator }) => {
  simulator.reply({ text: 'Hi', hold: 'headers' });
  const heard = listen();
  const reply = (await start()).visit().on(heard.listener).user('Hi').send();
  await expect.poll(() => heard.resumeId).not.toBe('');
  simulator.release();
  await reply;
  expect(heard.starts).toBe(1);
});

test('a connection that is cut at any byte goes on where it was', async ({ start, simulator }) => {
  const site = await start();
  const text = Array.from({ length: 40 }, (_, n) => `${n}😀\n\n`);
  for (const bytes of [1, 37, 300, 411, 1000]) {
    simulator.reply({ text });
    let connections = 0;
    const heard = listen();
    const chat = site.visit({
      async fetch(url, init) {
        const response = await fetch(url, init);
        if (!(url as string).includes('/chat') || ++connections > 3) return response;
        return new Response((await response.arrayBuffer()).slice(0, bytes), response);
      },
    });
    expect((await chat.on(heard.listener).user('Hi').send()).text).toBe(text.join(''));
    expect(heard).toMatchObject({ text: text.join(''), starts: 1 });
  }
  expect(simulator.requests).toHaveLength(5);
});

test('a connection that goes silent is replaced', async ({ start, simulator }) => {
  simulator.reply(story);
  const site = await start();
  const chat = site.visit();
  Object.assign(chat.client, { timeout: { stall: 100 } });
  const reply = chat.user('Hi').send();
  await expect.poll(() => site.logs.map(({ route }) => route)).toContain('GET chat/:id');
  simulator.release();
  expect((await reply).text).toBe('Once upon a time.');
});

test('a request whose answer was lost is repeated with no second vendor call', async ({
  start,
  simulator,
}) => {
  simulator.reply('Only once.');
  let posts = 0;
  const chat = (await start()).visit({
    async fetch(url, init) {
      const response = await fetch(url, init);
      if ((url as string).endsWith('/chat') && !posts++) throw new TypeError('Failed to fetch');
      return response;
    },
  });
  expect((await chat.user('Hi').send()).text).toBe('Only once.');
  expect([posts, simulator.requests.length]).toEqual([2, 1]);
});

test("a page's middleware that asks again gets a new reply", async ({ start, simulator }) => {
  simulator.reply('First.', 'Second.');
  const chat = (await start()).visit().use({ step: (_context, next) => next().then(() => next()) });
  expect((await chat.user('Hi').send()).text).toBe('Second.');
});

test('only its owner can resume or stop a reply', async ({ start, simulator }) => {
  const site = await start();
  simulator.reply(story);
  const id = newId();
  const response = await (await site.signIn()).chat({ id });
  const stranger = await site.signIn();
  expect(await refusalOf(await stranger.send(`chat/${id}`))).toEqual([404, 'truncated']);
  await stranger.send(`chat/${id}/stop`, {});
  simulator.release();
  expect((await eventsOf(response)).at(-1).type).toBe('message-complete');
  expect(await refusalOf(await stranger.send(`chat/${id}`))).toEqual([404, 'truncated']);
});

test('aborting cancels the vendor request and keeps the partial reply', async ({ start, simulator }) => {
  simulator.reply(story);
  const heard = listen();
  const run = (await start({ limits: { graceSeconds: 3600 } }))
    .visit()
    .on(heard.listener)
    .user('Hi')
    .stream();
  await expect.poll(() => heard.text).toBe('Once upon ');
  run.abort();
  await expect(run.reply).rejects.toMatchObject({ code: 'aborted', partial: { text: 'Once upon ' } });
  await simulator.requests[0]!.closed;
  expect(simulator.requests[0]!.hungUp).toBe(true);
});

test('a stop that overtakes its request keeps it from the vendor', async ({ start, simulator }) => {
  const caller = await (await start()).signIn();
  const id = newId();
  await caller.send(`chat/${id}/stop`, {});
  expect(await refusalOf(await caller.chat({ id }))).toEqual([409, 'aborted']);
  expect(simulator.requests).toEqual([]);
});

test('an abandoned reply is cancelled after the grace time, and its text can still be read', async ({
  start,
  simulator,
}) => {
  const site = await start({ limits: { graceSeconds: 0.05 } });
  simulator.reply(story);
  const id = newId();
  await (await readUntil(await (await site.signIn({}, visitor)).chat({ id }), 'upon')).cancel();
  await simulator.requests[0]!.closed;
  expect(simulator.requests[0]!.hungUp).toBe(true);
  await expect(site.visit({ visitor }).resume(id).send()).rejects.toMatchObject({
    code: 'truncated',
    partial: { text: 'Once upon ' },
  });
});

test('a finished reply is forgotten after a while', async ({ start }) => {
  const caller = await (await start({ limits: { resumeSeconds: 0.05 } })).signIn();
  const id = newId();
  await (await caller.chat({ id })).text();
  await expect.poll(async () => (await caller.send(`chat/${id}`)).status).toBe(404);
});

test('a drain refuses new replies, lets running ones end, and cancels those that do not', async ({
  start,
  simulator,
}) => {
  const site = await start();
  const caller = await site.signIn();
  simulator.reply(story, { text: 'One two', stall: 1 });
  const ending = await caller.chat();
  await simulator.received(0);
  const endless = await caller.chat();
  const drained = site.handler.drain(60_000);
  expect([(await caller.chat()).status, (await site.send('health')).status]).toEqual([503, 503]);
  simulator.release();
  expect((await eventsOf(ending)).at(-1).type).toBe('message-complete');
  await Promise.all([site.handler.drain(0), drained]);
  expect((await eventsOf(endless)).at(-1).error.code).toBe('truncated');
});

test('reconnectDelay is asked before each of ten attempts, and then the reply is truncated', async ({
  start,
  simulator,
}) => {
  simulator.reply(story);
  const attempts: number[] = [];
  const line = new AbortController();
  const chat = (await start()).visit({
    reconnectDelay: (attempt) => attempts.push(attempt),
    fetch: (url, init) => fetch(url, { ...init, signal: line.signal }),
  });
  const reply = chat
    .on(({ type }) => {
      if (type === 'text-delta') line.abort();
    })
    .user('Hi')
    .send();
  await expect(reply).rejects.toMatchObject({ code: 'truncated' });
  expect(attempts).toEqual([0, 1, 2, 3, 4, 5, 6, 7, 8, 9]);
});

test('pollInterval sets how often a running reply looks for a stop, within bounds', async ({
  start,
  simulator,
}) => {
  for (const pollInterval of [0, 1001, Number.NaN])
    await expect(start({ pollInterval })).rejects.toThrow('pollInterval must be from 1 to 1000');

  simulator.reply(story);
  const caller = await (await start({ pollInterval: 777 })).signIn();
  const timers = holdTimers((milliseconds) => milliseconds === 777);
  try {
    await readUntil(await caller.chat(), 'Once');
    expect(timers.waits()).toEqual([777]);
  } finally {
    timers.restore();
    timers.ring();
  }
});
