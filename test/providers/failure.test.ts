import { inspect } from 'node:util';
import { createClient, limits } from 'llm-elements';
import {
  anthropic,
  azure,
  cohere,
  elevenlabs,
  gemini,
  kie,
  ollama,
  openai,
  openaiCompatible,
} from 'llm-elements/providers';
import { startSimulator, vendorNames } from '../../demo/simulator/index.js';
import { expect, test } from '../support/simulator.js';
import {
  apiKey,
  canned,
  chatOn,
  chunk,
  failure,
  outcome,
  protocolVendors,
  simulated,
  sse,
} from './support.js';

for (const vendor of vendorNames) {
  test(`${vendor}: each refusal has its code, and says whether to retry`, async ({ simulator }) => {
    const chat = chatOn(simulated(simulator, vendor)).user('Hi');
    for (const [kind, code, retryable] of [
      ['auth', 'auth', false],
      ['quota', 'quota', false],
      ['rate_limit', 'rate_limit', true],
      ['context_length', 'context_length', false],
      ['invalid_request', 'invalid_request', false],
      ['not_found', 'invalid_request', false],
      ['overloaded', 'provider', true],
      ['server', 'provider', true],
    ] as const) {
      simulator.reply({ error: kind });
      expect(await failure(chat.send()), kind).toMatchObject({ code, retryable });
    }
  });
}

for (const vendor of protocolVendors) {
  test(`${vendor}: a failure before any output is retried at the server's time`, async ({ simulator }) => {
    const provider = simulated(simulator, vendor);
    simulator.reply({ error: { kind: 'rate_limit', retryAfterMs: 37_000 } });
    expect((await failure(chatOn(provider).user('Hi').send())).retryAfter).toBe(37_000);

    simulator.reply(
      { error: { kind: 'overloaded', retryAfterMs: 1 } },
      { error: { kind: 'overloaded', at: 0 } },
      'Hello',
    );
    const { reply, events } = await outcome(chatOn(provider, { maxRetries: 2 }).user('Hi'));
    expect(reply?.text).toBe('Hello');
    expect(events.filter((event) => event.type === 'message-start')).toHaveLength(1);
  });

  test(`${vendor}: neither an empty balance nor a failure after output is retried`, async ({ simulator }) => {
    const chat = chatOn(simulated(simulator, vendor), { maxRetries: 2 }).user('Hi');
    simulator.reply({ error: 'quota' }, { text: ['Hel', 'lo'], truncate: 1 });
    expect((await outcome(chat)).error?.code).toBe('quota');
    expect((await outcome(chat)).error).toMatchObject({ code: 'truncated', partial: { text: 'Hel' } });
    expect(simulator.requests).toHaveLength(2);
  });

  test(`${vendor}: a dropped connection is truncated, with its text`, async ({ simulator }) => {
    simulator.reply({ text: ['Hel', 'lo'], hold: 1, drop: 1 });
    const chat = chatOn(simulated(simulator, vendor)).on((event) => {
      if (event.type === 'text-delta') simulator.release();
    });
    expect((await outcome(chat.user('Hi'))).error).toMatchObject({
      code: 'truncated',
      partial: { text: 'Hel' },
    });
  });

  test(`${vendor}: leaving the loop hangs up`, async ({ simulator }) => {
    simulator.reply({ text: ['Hel', 'lo'], stall: 1 });
    for await (const event of chatOn(simulated(simulator, vendor)).user('Hi').stream()) {
      if (event.type === 'text-delta') break;
    }
    await simulator.requests[0]!.closed;
    expect(simulator.requests[0]?.hungUp).toBe(true);
  });
}

test('a server that never answers, or stops, times out', async ({ simulator }) => {
  const provider = simulated(simulator, 'openai');
  simulator.respond({ text: 'Hello', stall: 'headers' });
  const silent = await failure(
    chatOn(provider, { timeout: { connect: 50 } })
      .user('Hi')
      .send(),
  );
  expect(silent).toMatchObject({ code: 'timeout', message: expect.stringContaining('timeout.connect') });

  simulator.respond({ text: ['Hel', 'lo'], stall: 1 });
  const { error } = await outcome(chatOn(provider, { timeout: { stall: 500 } }).user('Hi'));
  expect(error).toMatchObject({ code: 'timeout', message: expect.stringContaining('timeout.stall') });
  await simulator.requests.at(-1)!.closed;
});

test('time that the consumer takes is not a stall', async () => {
  const body = sse(chunk({ content: 'Hel' }), chunk({ content: 'lo' }, 'stop'));
  const { chat } = canned('compatible', { body, reads: [60] });
  const request = { model: 'm', stream: true, messages: [] };
  const options = { signal: new AbortController().signal, timeout: { stall: 1 } };
  const types = [];
  for await (const event of chat.client.options.providers[0]!.stream(request, options)) {
    types.push(event.type);
    await new Promise((resolve) => setTimeout(resolve, 3));
  }
  expect(types.at(-1)).toBe('message-complete');
});

test('a fetch that ignores its signal still times out and stops', async () => {
  for (const fetch of [
    () => new Promise<Response>(() => {}),
    async () => new Response(new ReadableStream()),
  ]) {
    const provider = openai({ fetch });
    expect((await failure(chatOn(provider, { timeout: 10 }).user('Hi').send())).code).toBe('timeout');
    const controller = new AbortController();
    setTimeout(() => controller.abort());
    expect((await failure(chatOn(provider).user('Hi').send(controller))).code).toBe('aborted');
  }
});

test('an error body that never ends still gives its status', async () => {
  const endless = new ReadableStream({
    pull: (controller) => controller.enqueue(new Uint8Array(4096).fill(97)),
  });
  for (const body of [endless, new ReadableStream()]) {
    const provider = openai({ fetch: async () => new Response(body, { status: 503 }) });
    const error = await failure(
      chatOn(provider, { timeout: { stall: 20 } })
        .user('Hi')
        .send(),
    );
    expect(error).toMatchObject({ code: 'provider', status: 503 });
    expect(error.message.length).toBeLessThan(3000);
  }
});

test("the server's timing is read in every form, and a malformed one is ignored", async () => {
  const refuse = (headers: Record<string, string>, message = 'Slow down') =>
    failure(
      canned('openai', { status: 429, headers, body: JSON.stringify({ error: { message } }) })
        .chat.user('Hi')
        .send(),
    );
  expect((await refuse({ 'retry-after': '2' })).retryAfter).toBe(2000);
  expect((await refuse({ 'retry-after': 'Wed, 21 Oct 2015 07:28:00 GMT' })).retryAfter).toBe(0);
  for (const [words, wait] of Object.entries({
    'Please try again in 1.5s.': 1500,
    'Please try again in 120ms.': 120,
    'Please try again in 1m26.5s.': 86_500,
    'Please try again in 2h6m0s.': 7_560_000,
    'Please retry after 6 seconds.': 6000,
    'Please try again in a while.': undefined,
  }))
    expect((await refuse({}, words)).retryAfter).toBe(wait);
  for (const value of ['soon', '-5'])
    expect((await refuse({ 'retry-after': value })).retryAfter).toBeUndefined();
  expect((await refuse({ 'x-should-retry': 'false' })).retryable).toBe(false);
});

test('a server that cannot be reached is explained', async () => {
  const stopped = await startSimulator();
  await stopped.close();
  const error = await failure(chatOn(simulated(stopped, 'ollama')).user('Hi').send());
  expect(error).toMatchObject({ code: 'network', retryable: true });
  expect(error.message).toMatch(new RegExp(`${stopped.url}.*server.*CORS`));
});

test('a web page in place of a reply is named as one', async () => {
  for (const status of [200, 404, 502]) {
    const { chat } = canned('openai', { status, body: '\n<!DOCTYPE html><title>Sign in</title>' });
    const error = await failure(chat.user('Hi').send());
    expect(error.message).toContain('HTML page');
    expect(error.retryable).toBe(status === 502);
  }
});

test('an event or a reply past its limit is refused', async () => {
  const defaults = { ...limits };
  const body = sse(chunk({ content: 'a'.repeat(2000) }, 'stop'));
  try {
    for (const name of ['eventSize', 'replySize'] as const) {
      Object.assign(limits, defaults, { [name]: 1000 });
      for (const size of [100, Infinity]) {
        const error = await failure(
          canned('compatible', { body, reads: [size] })
            .chat.user('Hi')
            .send(),
        );
        expect(error).toMatchObject({ code: 'limit', message: expect.stringContaining(name) });
      }
    }
  } finally {
    Object.assign(limits, defaults);
  }
});

test('the key is in no error, however it is echoed, and in no logged provider', async () => {
  const echo = JSON.stringify({ error: { message: `Bad key ${apiKey} for gateway-secret` } });
  const headers = { 'X-Gateway-Token': 'gateway-secret' };
  const throwing = () =>
    Promise.reject(Object.assign(new Error(`Refused Bearer ${apiKey}`), { key: apiKey }));
  const chats = [
    canned('openai', { status: 401, body: echo }, { headers }).chat,
    canned('anthropic', { body: sse(echo) }, { headers }).chat,
    canned('gemini', { body: `Unknown key ${apiKey}` }).chat,
    chatOn(openai({ apiKey, fetch: throwing })),
  ];
  for (const chat of chats) {
    const logged = inspect([await failure(chat.user('Hi').send()), chat.client.options], { depth: 20 });
    expect(logged).toContain('[key]');
    expect(logged).not.toContain(apiKey);
    expect(logged).not.toContain('gateway-secret');
  }
});

test('a key works as it was pasted', async () => {
  for (const pasted of [
    ` ${apiKey}\r\n`,
    `"${apiKey}"`,
    `“${apiKey}”`,
    `Bearer ${apiKey}`,
    `'Authorization: bearer\u00a0${apiKey}'`,
    `OPENAI_API_KEY="${apiKey}"`,
    `\ufeff${apiKey.slice(0, 9)}\u200b\n${apiKey.slice(9)}\u2060`,
  ]) {
    expect(await openai({ apiKey: pasted }).connection?.headers()).toEqual({
      authorization: `Bearer ${apiKey}`,
    });
  }
  expect(await openai({ apiKey: 'abcKEY==' }).connection?.apiKey()).toBe('abcKEY==');
});

test('a missing, masked or unobtainable key is named before anything is sent', async () => {
  const fetch = () => Promise.reject(new Error('Sent'));
  expect((await failure(openai({ apiKey: ' ' }).connection!.headers())).message).toContain('No API key');
  for (const [key, words] of [
    ['sk-…abcd', 'Copy it again'],
    [() => Promise.reject(new Error('Vault is locked')), 'Vault is locked'],
  ] as const) {
    const error = await failure(
      chatOn(openai({ apiKey: key, fetch }))
        .user('Hi')
        .send(),
    );
    expect(error).toMatchObject({ code: 'auth', message: expect.stringContaining(words) });
  }
});

test('a key function is asked before each request', async ({ simulator }) => {
  let count = 0;
  const chat = chatOn(simulated(simulator, 'gemini', { apiKey: async () => `key-${++count}` })).user('Hi');
  await chat.send();
  await chat.send();
  expect(simulator.requests.map(({ headers }) => headers['x-goog-api-key'])).toEqual(['key-1', 'key-2']);
});

test('a URL works as it was pasted', () => {
  const google = 'https://generativelanguage.googleapis.com/v1beta';
  const resource = 'https://acme.openai.azure.com';
  for (const [factory, baseUrl, expected] of [
    [openai, ' "https://proxy.test/v1/"\n', 'https://proxy.test/v1'],
    [openai, 'https://proxy.test/v1/responses', 'https://proxy.test/v1'],
    [openai, 'api.openai.com', 'https://api.openai.com/v1'],
    [openaiCompatible, 'http://box.test:8000/v1/chat/completions/', 'http://box.test:8000/v1'],
    [ollama, 'localhost:11434', 'http://localhost:11434/v1'],
    [anthropic, 'https://api.anthropic.com/v1/messages#top', 'https://api.anthropic.com/v1'],
    [gemini, `${google}/models/gemini-3.8-flash:generateContent?key=secret`, google],
    [azure, `${resource}/`, `${resource}/openai/v1`],
    [
      azure,
      `${resource}/openai/deployments/chat/chat/completions?api-version=2025-01-01`,
      `${resource}/openai/v1`,
    ],
    [kie, 'https://api.kie.ai/gpt-5-2/v1/chat/completions', 'https://api.kie.ai'],
    [kie, 'https://api.kie.ai/codex/v1/responses', 'https://api.kie.ai'],
    [elevenlabs, 'https://api.elevenlabs.io/v1/', 'https://api.elevenlabs.io'],
  ] as const) {
    expect(factory({ baseUrl }).connection?.baseUrl).toBe(expected);
  }
  expect(azure({ resource: 'acme' }).connection?.baseUrl).toBe(`${resource}/openai/v1`);
  for (const baseUrl of [
    'ftp://box.test',
    'https://user:secret@box.test',
    'http://',
    '/relative-outside-a-page',
  ]) {
    expect(() => openai({ baseUrl })).toThrow(/^baseUrl must be/);
  }
  expect(() => azure({})).toThrow(/resource/);
});

test("a base URL's query stays on each request", async () => {
  const { chat, sent } = canned(
    'compatible',
    { body: sse(chunk({}, 'stop')) },
    { baseUrl: 'http://127.0.0.1/v1?team=a' },
  );
  await chat.user('Hi').send();
  expect(sent[0]?.url).toBe('http://127.0.0.1/v1/chat/completions?team=a');
});

test('a provider with no default model, or no chat, says so', async ({ simulator }) => {
  const local = ollama({ baseUrl: simulator.baseUrl('ollama') });
  expect((await failure(chatOn(local).user('Hi').send())).message).toMatch(/model/);
  for (const provider of [elevenlabs({ apiKey }), cohere({ apiKey })]) {
    expect(
      (
        await failure(
          createClient({ providers: [provider] })
            .chat()
            .user('Hi')
            .send(),
        )
      ).code,
    ).toBe('unsupported');
  }
  expect(simulator.requests).toEqual([]);
});

test('input that leaves no room for the answer is a context_length error', async () => {
  const message = 'input length and `max_tokens` exceed context limit: 198000 + 32000 > 200000';
  const body = JSON.stringify({ type: 'error', error: { type: 'invalid_request_error', message } });
  expect((await failure(canned('anthropic', { status: 400, body }).chat.user('Hi').send())).code).toBe(
    'context_length',
  );
});

test("a secret in the base URL's query is taken out of an error that quotes the URL", async () => {
  const query = '?version=2&subscription-key=0123456789abcdef';
  const response = { status: 404, body: `No route for /v1/responses${query}` };
  const error = await failure(
    canned('openai', response, { baseUrl: `http://127.0.0.1/v1${query}` })
      .chat.user('Hi')
      .send(),
  );
  expect(error.message).toContain('?version=2&subscription-key=[key] ');
  expect(inspect(error)).not.toContain('0123456789abcdef');
});
