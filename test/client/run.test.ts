import { getEventListeners } from 'node:events';
import { createClient, LlmError } from 'llm-elements';
import { fakeProvider } from 'llm-elements/testing';
import { expect, test } from 'playwright/test';
import { eventsOf, failureOf, gate, never, scripted } from '../support/client.js';
import { holdTimers } from '../support/timers.js';

const busy = () => new LlmError('rate_limit', 'Slow down.', { retryAfter: 0 });

test('the builder is immutable, and keeps all five roles and every setting', async () => {
  const { llm, requests } = scripted('Yes');
  const base = llm
    .chat()
    .system('S')
    .developer('D')
    .temperature(0)
    .providerOptions({ fake: { a: { b: 1 } } });
  await base
    .user('U')
    .assistant('A', { toolCalls: [{ id: '1', name: 'look', arguments: {} }] })
    .toolResult('1', { found: true })
    .model('vendor/other')
    .maxTokens(50)
    .reasoning('low')
    .providerOptions({ fake: { a: { c: 2 } } })
    .send();
  await base.user('Other').send();

  expect(requests[0].messages.map(({ role }) => role)).toEqual([
    'system',
    'developer',
    'user',
    'assistant',
    'tool',
  ]);
  expect(requests[0]).toMatchObject({
    model: 'vendor/other',
    temperature: 0,
    maxTokens: 50,
    reasoning: 'low',
    stream: false,
  });
  expect(requests[0].providerOptions).toEqual({ fake: { a: { b: 1, c: 2 } } });
  expect(requests[1].messages).toHaveLength(3);
  expect(requests[1]).toMatchObject({ model: 'fake-model', maxTokens: undefined });
  expect(requests[1].providerOptions).toEqual({ fake: { a: { b: 1 } } });
});

test('a stream tells each block, and ends in the reply that send() gives', async () => {
  const { chat } = scripted({
    reasoning: 'Hm',
    text: 'Hello there',
    usage: { inputTokens: 3, outputTokens: 2 },
  });
  const heard = [];
  const run = chat.on((event) => heard.push(event)).stream();
  const events = await eventsOf(run);
  const reply = await run.reply;

  expect(events.map(({ type, step, blockIndex }) => `${type} ${step} ${blockIndex}`)).toEqual([
    'message-start 0 -1',
    'reasoning-delta 0 0',
    'block-stop 0 0',
    'text-delta 0 1',
    'text-delta 0 1',
    'block-stop 0 1',
    'message-complete 0 -1',
    'run-complete 0 -1',
  ]);
  expect(heard).toEqual(events);
  expect(reply).toMatchObject({
    text: 'Hello there',
    reasoning: 'Hm',
    stopReason: 'stop',
    usage: { totalTokens: 5 },
  });
  expect(reply.messages[0]).toMatchObject({ role: 'assistant', provider: 'fake', model: 'fake-model' });
  expect(await chat.send()).toEqual(reply);
  expect(JSON.parse(JSON.stringify(reply))).toEqual(structuredClone(reply));
});

test('a stream can be read after it has ended', async () => {
  const run = scripted('One two').chat.stream();
  await run.reply;
  expect((await eventsOf(run)).flatMap((event) => event.delta ?? [])).toEqual(['One ', 'two']);
});

test('leaving the loop early cancels the request and keeps the partial reply', async () => {
  let signal;
  const { chat } = scripted({ text: ['Half'], until: never });
  const run = chat.use({ provider: (context, next) => ((signal = context.signal), next()) }).stream();
  for await (const event of run) if (event.type === 'text-delta') break;
  expect(await failureOf(run.reply)).toMatchObject({ code: 'aborted', partial: { text: 'Half' } });
  expect(signal.aborted).toBe(true);
});

test('an abort ends the run even where the provider ignores it', async () => {
  const deaf = {
    id: 'deaf',
    model: 'm',
    async *stream() {
      yield { type: 'text-delta', blockIndex: 0, delta: 'So far' };
      await never;
    },
  };
  const controller = new AbortController();
  const chat = createClient({ providers: [deaf] })
    .chat()
    .user('Hi');
  const run = chat.on((event) => event.delta && controller.abort()).stream(controller);
  expect(await failureOf(eventsOf(run))).toMatchObject({ code: 'aborted', partial: { text: 'So far' } });
});

test('a signal that is already aborted sends nothing, and a timed-out one is a timeout', async () => {
  const { chat, requests } = scripted({ until: never });
  expect((await failureOf(chat.send({ signal: AbortSignal.abort() }))).code).toBe('aborted');
  expect(requests).toEqual([]);
  const timedOut = AbortSignal.abort(new DOMException('', 'TimeoutError'));
  expect((await failureOf(chat.send({ signal: timedOut }))).code).toBe('timeout');
});

test('a finished run lets go of a shared signal', async () => {
  const { signal } = new AbortController();
  await scripted('Done').chat.send({ signal });
  expect(getEventListeners(signal, 'abort')).toEqual([]);
});

for (const on of ['message-start', 'text-delta', 'message-complete', 'run-complete']) {
  test(`a listener that throws at ${on} rejects the run, with no retry`, async () => {
    const { chat, requests } = scripted('Hello');
    const error = busy();
    const listener = (event) => {
      if (event.type === on) throw error;
    };
    expect(await failureOf(chat.fallback('other').on(listener).send())).toBe(error);
    expect(requests).toHaveLength(1);
  });
}

test('an async listener that fails rejects the run too', async () => {
  const { chat } = scripted({ text: 'Hi', until: never });
  await expect(chat.on(() => Promise.reject(new Error('Late'))).send()).rejects.toThrow('Late');
});

test('a failed run that nobody awaits is no unhandled rejection', async () => {
  const unhandled = [];
  const note = (error) => unhandled.push(error);
  process.on('unhandledRejection', note);
  const failed = gate();
  const { chat } = scripted(new LlmError('auth', 'No.'));
  chat.use({ agent: (_context, next) => next().finally(failed.open) }).stream();
  await failed.opened;
  await new Promise(setImmediate);
  process.off('unhandledRejection', note);
  expect(unhandled).toEqual([]);
});

test('a failure before output is retried, and the message begins once', async () => {
  const { chat, requests } = scripted([busy(), { error: busy() }, 'Third time']);
  const events = await eventsOf(chat.stream());
  expect(events.filter(({ type }) => type === 'message-start')).toHaveLength(1);
  expect(events.at(-1).reply.text).toBe('Third time');
  expect(requests).toHaveLength(3);
});

for (const [name, turn, options, attempts] of [
  ['retries end at maxRetries', busy(), { maxRetries: 1 }, 2],
  ['nothing is retried after output', { text: 'Begun', error: busy() }, {}, 1],
  ['an empty balance is not retried', new LlmError('quota', 'Empty.'), {}, 1],
  [
    'a wait of over a minute is left to the caller',
    new LlmError('rate_limit', '', { retryAfter: 61_000 }),
    {},
    1,
  ],
] as const) {
  test(name, async () => {
    const { chat, requests } = scripted(turn, options);
    expect(await failureOf(chat.send())).toBeInstanceOf(LlmError);
    expect(requests).toHaveLength(attempts);
  });
}

test('retryDelay chooses each wait that the server does not', async () => {
  const asked = [];
  const down = new LlmError('network', 'Down.');
  const told = new LlmError('rate_limit', 'Wait.', { retryAfter: 1 });
  const retryDelay = (retry) => asked.push(retry);
  const { chat } = scripted([down, told, down, 'Back.'], { maxRetries: 3, retryDelay });
  expect((await chat.send()).text).toBe('Back.');
  expect(asked).toEqual([0, 2]);
});

test('waits follow the server, else back off with jitter, and can be aborted', async () => {
  const controller = new AbortController();
  const down = new LlmError('network', 'Down.');
  const told = new LlmError('rate_limit', 'Wait.', { retryAfter: 37_000 });
  const { chat } = scripted([down, down, told, told], { maxRetries: 9 });
  const timers = holdTimers((milliseconds) => milliseconds >= 250 && milliseconds <= 37_000);
  const failure = failureOf(chat.send(controller));
  const waits = [];
  try {
    while (waits.length < 4) {
      timers.ring();
      await new Promise(setImmediate);
      waits.push(...timers.waits());
    }
  } finally {
    timers.restore();
  }
  controller.abort();

  expect((await failure).code).toBe('aborted');
  expect(waits[0]).toBeGreaterThanOrEqual(250);
  expect(waits[0]).toBeLessThanOrEqual(500);
  expect(waits[1]).toBeGreaterThanOrEqual(500);
  expect(waits[1]).toBeLessThanOrEqual(1000);
  expect(waits.slice(2)).toEqual([37_000, 37_000]);
});

test('a fallback answers when a model fails before output, and not after', async () => {
  const first = fakeProvider([
    new LlmError('quota', 'Empty.'),
    { text: 'Begun', error: new LlmError('provider', 'Oops.') },
  ]);
  const second = fakeProvider('Spare', { id: 'spare', model: 'spare-1' });
  const chat = createClient({ providers: [first, second] })
    .chat()
    .fallback({ provider: 'spare' })
    .user('Hi');

  const reply = await chat.send();
  expect(reply).toMatchObject({ text: 'Spare', provider: 'spare', model: 'spare-1' });
  expect(reply.warnings).toEqual(['fake-model failed (quota), so spare-1 was asked.']);
  expect(await failureOf(chat.send())).toMatchObject({ code: 'provider', partial: { text: 'Begun' } });
  expect(second.requests).toHaveLength(1);
});

test('mistakes in setting up are named', async () => {
  const { llm, chat } = scripted('Hi');
  expect(() => createClient({ providers: [] })).toThrow(/needs providers/);
  expect(() => createClient({ providers: [fakeProvider] })).toThrow(/needs providers/);
  expect(() => createClient({ providers: [fakeProvider(''), fakeProvider('')] })).toThrow(/id "fake"/);
  expect(() => llm.agent('nobody')).toThrow(/no agent "nobody"/);
  await expect(chat.model({ provider: 'other' }).send()).rejects.toThrow(
    'no provider "other". The providers are: fake',
  );
  await expect(chat.maxSteps(NaN).send()).rejects.toThrow(/maxSteps must be/);
  expect(() => chat.toolResult('stray', 1)).toThrow('no call "stray"');
  await expect(chat.toolChoice('required').send()).rejects.toThrow('No tool fits toolChoice "required"');
  await expect(chat.toolChoice({ name: 'absent' }).send()).rejects.toThrow(/"absent"/);
});

test("a message in another library's form is refused by its place, before any request", async () => {
  const { chat, requests } = scripted('Yes');
  for (const message of [{ role: 'user', content: 'Hi' }, { role: 'model', parts: [] }, 'Hi', null]) {
    expect(await failureOf(chat.messages([message as never]).send())).toMatchObject({
      code: 'invalid_request',
      message: expect.stringMatching(/^Message 1 must be like .*role.*parts/),
    });
  }
  expect(requests).toEqual([]);
});

test('a maxRetries that is no number, as from a missing variable, does not retry for ever', async () => {
  const { chat, requests } = scripted([busy(), 'Yes'], { maxRetries: Number(undefined) });
  expect((await failureOf(chat.send())).code).toBe('rate_limit');
  expect(requests).toHaveLength(1);
});

test('leaving the loop or aborting on run-complete keeps the reply', async () => {
  const { chat } = scripted('All of it');
  const run = chat.stream();
  for await (const event of run) if (event.type === 'run-complete') break;
  expect((await run.reply).text).toBe('All of it');

  const controller = new AbortController();
  const stopping = chat.on((event) => event.type === 'run-complete' && controller.abort());
  expect((await stopping.send({ signal: controller.signal })).text).toBe('All of it');
});

test('any number of runs and concurrent tools put one listener on a signal', async () => {
  const { signal } = new AbortController();
  const counts = [];
  const { opened, open } = gate();
  const { chat } = scripted(({ messages }) =>
    messages.length > 1 ? 'Done' : { toolCalls: Array.from({ length: 12 }, () => ({ name: 'wait' })) },
  );
  const wait = {
    run(_input, context) {
      counts.push(...[signal, context.signal].map((each) => getEventListeners(each, 'abort').length));
      if (counts.length === 2 * 12 * 12) open();
      return opened;
    },
  };
  await Promise.all(Array.from({ length: 12 }, () => chat.tools({ wait }).concurrent().send({ signal })));
  expect(new Set(counts)).toEqual(new Set([1]));
  expect(getEventListeners(signal, 'abort')).toEqual([]);
});
