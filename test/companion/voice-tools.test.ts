import { createClient, outcomeOf, tool } from 'llm-elements';
import { memoryStore as companionMemory } from 'llm-elements/companion';
import { companion } from 'llm-elements/providers';
import { memoryStore, openConversation } from 'llm-elements/storage';
import { startCall } from 'llm-elements/voice';
import { holdTimers } from '../support/timers.js';
import { expectSaid, withoutDevices } from '../support/voice-node.js';
import { until } from '../voice/support.js';
import { faultyStore, useClock } from './outage-support.js';
import { expect, hangUp, origin, test } from './voice-setup.js';

const clock = useClock();
const booking = { id: 'b1', name: 'book', arguments: { city: 'Oslo' } };
const isApproval = (init) => String(init?.body).includes('"isApproved":true');

const chatOn = (url: string, send: typeof fetch = fetch) =>
  createClient({
    providers: [companion({ url, agent: 'openai', headers: { origin }, fetch: send })],
  }).chat();

/** Delivers an approved request, waits for its answer, and loses that. */
async function loseAnswer(url, init): Promise<never> {
  await (await fetch(url, init)).text();
  throw new TypeError('fetch failed');
}

async function approveBooking(chat, voice, options = {}) {
  voice.reply({ toolCalls: [booking] }, { text: 'I see.', audioMs: 1 });
  const call = startCall(chat, { ...withoutDevices(), ...options });
  call.send('Book Oslo');
  await until(call, ({ approvals }) => approvals.length);
  call.approve('b1');
  return call;
}

/** Lets the waits between attempts pass at once. */
async function withoutWaits(work: () => Promise<unknown>) {
  const timers = holdTimers((milliseconds) => milliseconds > 250 && milliseconds <= 8000 && isRetryWait());
  const ringing = setInterval(() => timers.ring(), 5);
  await work().finally(() => {
    clearInterval(ringing);
    timers.ring();
    timers.restore();
  });
}

const isRetryWait = () => new Error().stack!.includes('core/async');

test('a call whose answer is lost is sent again, and gives the first result', async ({ start, voice }) => {
  const site = await start();
  let losses = 2;
  const chat = chatOn(site.url, (url, init) =>
    (isApproval(init) && losses-- ? loseAnswer : fetch)(url, init),
  );
  await withoutWaits(async () => {
    const call = await approveBooking(chat, voice);
    await expectSaid(call, 'I see.');
    await call.end();
  });
  expect(site.runs).toEqual(['Booked Oslo']);
  expect(voice.calls[0].toolResults).toMatchObject([{ text: 'Booked Oslo' }]);
});

test('where no answer ever arrives, the agent is told that the tool may have taken effect', async ({
  start,
  voice,
}) => {
  const site = await start();
  const chat = chatOn(site.url, (url, init) => (isApproval(init) ? loseAnswer : fetch)(url, init));
  await withoutWaits(async () => {
    const call = await approveBooking(chat, voice);
    await expectSaid(call, 'I see.');
    expect((await call.end())?.toolCalls).toMatchObject([{ outcome: 'interrupted' }]);
  });
  expect(site.runs).toEqual(['Booked Oslo']);
  expect(voice.calls[0].toolResults[0].text).toContain('may not have taken effect');
});

test('so it is where the companion that ran the tool is replaced by one that has forgotten the call', async ({
  start,
  voice,
}) => {
  const [first, second] = [await start(), await start()];
  let isReplaced = false;
  const chat = chatOn(first.url, (url, init) => {
    if (isReplaced) return fetch((url as string).replace(first.url, second.url), init);
    isReplaced = isApproval(init);
    return (isReplaced ? loseAnswer : fetch)(url, init);
  });
  const call = await approveBooking(chat, voice);
  await expectSaid(call, 'I see.');
  await call.end();
  expect([first.runs, second.runs]).toEqual([['Booked Oslo'], []]);
  expect(voice.calls[0].toolResults[0].text).toContain('may not have taken effect');
});

test('a tool whose replica was killed is in doubt on the next one, and is not run there', async ({
  start,
  voice,
}) => {
  let runs = 0;
  const agent = {
    tools: { book: tool({ needsApproval: true, run: () => (runs++, new Promise(() => {})) }) },
  };
  const store = companionMemory();
  const line = faultyStore(store);
  const [killed, other] = [await start({ agent, store: line.store }), await start({ agent, store })];
  const life = new AbortController();
  const chat = chatOn(killed.url, (url, init) =>
    life.signal.aborted
      ? fetch((url as string).replace(killed.url, other.url), init)
      : fetch(url, { ...init, signal: life.signal }),
  );
  const call = await approveBooking(chat, voice);
  await expect.poll(() => runs).toBe(1);
  line.cut();
  clock.skip(31_000);
  life.abort(new TypeError('terminated'));
  await expectSaid(call, 'I see.');
  await call.end();
  expect([runs, voice.calls[0].toolResults[0].text]).toEqual([
    1,
    expect.stringContaining('may not have taken effect'),
  ]);
});

test("a declined call is in the companion's record of the call", async ({ start, voice }) => {
  const site = await start();
  voice.reply({ toolCalls: [booking] }, { text: 'I see.', audioMs: 1 });
  const call = startCall(chatOn(site.url), withoutDevices());
  call.send('Book Oslo');
  await until(call, ({ approvals }) => approvals.length);
  call.approve('b1', false);
  await expectSaid(call, 'I see.');
  await call.end();
  expect((await site.calls.list())[0]?.toolCalls).toMatchObject([{ name: 'book', outcome: 'declined' }]);
});

test('a tool that the companion refuses outright is not said to be in doubt', async ({ start, voice }) => {
  const site = await start({ limits: { toolsPerCall: 1 } });
  const weather = (id) => ({ id, name: 'weather', arguments: { city: 'Oslo' } });
  voice.reply({ toolCalls: [weather('a'), weather('b')] }, { text: 'I see.', audioMs: 1 });
  const call = startCall(chatOn(site.url), withoutDevices());
  call.send('Twice');
  await expectSaid(call, 'I see.');
  await call.end();
  expect(voice.calls[0].toolResults.map(({ text }) => text)).toEqual([
    'Sunny in Oslo',
    'Error: The tool could not be run.',
  ]);
});

test('a repeat gets the first result after the call has ended, whatever it asks for', async ({ start }) => {
  const site = await start();
  const call = await site.begin();
  const first = await call.send('tool', { call: booking, isApproved: true });
  await call.send('close', hangUp);
  const other = { ...booking, arguments: { city: 'Rome' } };
  expect(await call.send('tool', { call: other, isApproved: true })).toEqual(first);
  expect(site.runs).toEqual(['Booked Oslo']);
});

test('a tool gets a key that is the same for one call of it, and that no page can choose', async ({
  start,
}) => {
  const book = tool({ run: (_input, { idempotencyKey }) => idempotencyKey });
  const site = await start({ agent: { tools: { book } } });
  const [one, another] = [await site.begin(), await site.begin()];
  const keyOf = async (call, id) =>
    (await call.send('tool', { call: { id, name: 'book', idempotencyKey: 'chosen' } })).result.parts[0].text;
  const keys = [await keyOf(one, 'a'), await keyOf(one, 'b'), await keyOf(another, 'a')];
  expect(new Set(keys).size).toBe(3);
  for (const key of keys) expect(key).toMatch(/^[\w-]{16,64}$/);
  expect(await keyOf(one, 'a')).toBe(keys[0]);
});

for (const addToConversation of ['transcript', 'summary'] as const) {
  test(`with its ${addToConversation}, a call shows the typed assistant what a server tool gave`, async ({
    start,
    voice,
  }) => {
    // The result is longer than a record keeps, and comes after the hang-up.
    const receipt = `${'Terms apply. '.repeat(200)}Reservation R-77`;
    let finish = () => {};
    const finished = new Promise<string>((resolve) => (finish = () => resolve(receipt)));
    const site = await start({
      agent: { tools: { book: tool({ needsApproval: true, run: () => finished }) } },
    });
    const chat = chatOn(site.url);
    const conversation = await openConversation({ chat, store: memoryStore() });
    const options = { conversation, addToConversation, summarize: () => 'We had a call.' };
    const call = await approveBooking(chat, voice, options);
    const ended = call.end();
    finish();
    await ended;
    voice.simulator.reply('It is R-77.');
    const reply = await conversation.send('What is my reservation?');
    expect(reply?.warnings).toEqual([]);
    expect(JSON.stringify((await voice.simulator.received(0)).turns)).toContain(receipt);
    expect(JSON.stringify(await site.calls.get(call.getSnapshot().id))).not.toContain('R-77');
  });
}

test('a server tool that outlasts the hang-up reaches the typed assistant as in doubt', async ({
  start,
  voice,
}) => {
  let hasBegun = false;
  const run = () => ((hasBegun = true), new Promise(() => {}));
  const site = await start({ agent: { tools: { book: tool({ needsApproval: true, run }) } } });
  const chat = chatOn(site.url);
  const conversation = await openConversation({ chat, store: memoryStore() });
  const call = await approveBooking(chat, voice, { conversation, addToConversation: 'transcript' });
  await expect.poll(() => hasBegun).toBe(true);
  const timers = holdTimers((milliseconds) => milliseconds === 2000);
  const ended = call.end();
  timers.ring();
  timers.restore();
  await ended;
  const [result] = conversation.messages.at(-1)!.parts;
  expect(result?.type === 'tool-result' && outcomeOf(result)).toBe('interrupted');
  voice.simulator.reply('I am not sure.');
  await conversation.send('Is it booked?');
  expect(JSON.stringify((await voice.simulator.received(0)).turns)).toContain('may not have taken effect');
});

test('a silent call tells the companion every half minute that it is still there', async ({ start }) => {
  const site = await start();
  const timers = holdTimers((milliseconds) => milliseconds === 30_000);
  const call = startCall(chatOn(site.url), withoutDevices());
  try {
    await call.ready;
    for (const revision of [1, 2]) {
      timers.ring();
      await expect.poll(async () => (await site.calls.get(call.getSnapshot().id))?.revision).toBe(revision);
    }
  } finally {
    timers.restore();
    await call.end();
  }
});

test('the end of a call that did not arrive is sent before the next call begins', async ({ start }) => {
  const site = await start({ limits: { concurrentCallsPerUser: 1 } });
  let isDown = false;
  const chat = chatOn(site.url, (url, init) =>
    isDown ? Promise.resolve(new Response('', { status: 500 })) : fetch(url, init),
  );
  const first = startCall(chat, withoutDevices());
  await first.ready;
  isDown = true;
  await first.end();
  isDown = false;
  const second = startCall(chat, withoutDevices());
  await second.ready;
  expect(await site.calls.get(first.getSnapshot().id)).toMatchObject({ endReason: 'hang-up' });
  await second.end();
});
