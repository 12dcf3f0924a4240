import { LlmError, tool, type Message } from 'llm-elements';
import {
  createConnection,
  createEventWriter,
  fitHistory,
  sendRequest,
  textProvider,
} from 'llm-elements/provider-kit';
import { providerContract } from 'llm-elements/testing';
import { expect } from 'playwright/test';
import * as z from 'zod';
import { acme, frame, test } from './kit-acme.js';
import { apiKey, chatOn, failure, outcome, png } from './support.js';

async function all<Item>(items: AsyncIterable<Item>): Promise<Item[]> {
  const list: Item[] = [];
  for await (const item of items) list.push(item);
  return list;
}

test.describe('a provider written from the kit', () => {
  test('streams and calls tools', async ({ serve }) => {
    const { baseUrl, requests } = await serve();
    const weather = tool({ input: z.object({ city: z.string() }), run: ({ city }) => `Sun in ${city}` });
    const chat = chatOn(acme({ baseUrl, apiKey })).tools({ weather });
    const { reply, events } = await outcome(chat.system('Be brief.').user('Weather?'));
    expect(reply).toMatchObject({ text: 'Sunny ☀️', reasoning: 'Easy.', model: 'acme-1.5' });
    expect(reply?.usage.totalTokens).toBe(20);
    expect(events.flatMap((event) => (event.type === 'text-delta' ? event.delta : []))).toEqual([
      'Sunny ',
      '☀️',
    ]);
    expect(requests[1]).toMatchObject({ url: '/v2/talk', headers: { 'x-acme-pass': apiKey } });
    expect(requests[1]?.body).toEqual({
      brief: 'Be brief.',
      gadgets: ['weather'],
      log: [
        'user says Weather?',
        'use u1 weather {"city":"Paris"}',
        'use u2 weather {"city":"Oslo"}',
        'got u1 Sun in Paris',
        'got u2 Sun in Oslo',
      ],
    });
  });

  test('keeps the whole contract', async ({ serve }) => {
    const working = await serve();
    const failing = await serve((response) => response.writeHead(503).end());
    const create = () => acme({ baseUrl: working.baseUrl });
    const rules = providerContract(create, {
      callsTool: create,
      fails: () => acme({ baseUrl: failing.baseUrl }),
      async stalls() {
        const { baseUrl, requests } = await serve((response) => response.write(frame('say', 'Hel')));
        return { provider: acme({ baseUrl }), hasLetGo: () => requests[0]!.isClosed };
      },
    });
    expect(rules).toHaveLength(15);
    for (const { run } of rules) await run();
  });

  test('has coded errors without the key, in a refusal and in the stream', async ({ serve }) => {
    const said = JSON.stringify({ error: { message: `Rate limit for ${apiKey}` } });
    const refusing = await serve((response) => response.writeHead(429, { 'retry-after': '2' }).end(said));
    const breaking = await serve((response) => response.end(frame('oops', said)));
    const errors: LlmError[] = [];
    for (const { baseUrl } of [refusing, breaking])
      errors.push(await failure(chatOn(acme({ baseUrl, apiKey })).user('Hi').send()));
    const expected = { code: 'rate_limit', message: expect.stringContaining('Rate limit for [key]') };
    expect(errors).toMatchObject([{ ...expected, retryAfter: 2000 }, expected]);
  });

  test('times out where its server stalls', async ({ serve }) => {
    const { baseUrl, requests } = await serve((response) => response.write(frame('say', 'Hel')));
    const { error } = await outcome(chatOn(acme({ baseUrl }), { timeout: { stall: 300 } }).user('Hi'));
    expect(error).toMatchObject({ code: 'timeout', partial: { text: 'Hel' } });
    await expect.poll(() => requests[0]!.isClosed).toBe(true);
  });
});

test.describe('sendRequest', () => {
  const get = (baseUrl: string) => sendRequest(createConnection({ kind: 'acme', baseUrl }), { path: '/' });

  test('reads a body in each way', async ({ serve }) => {
    const { baseUrl } = await serve((response) => response.end('"☀️"'));
    expect(await (await get(baseUrl)).text()).toBe('"☀️"');
    expect(await (await get(baseUrl)).json()).toBe('☀️');
    expect(await (await get(baseUrl)).bytes()).toEqual(new TextEncoder().encode('"☀️"'));
    expect((await all((await get(baseUrl)).textChunks())).join('')).toBe('"☀️"');
  });

  test('gives a last event that lacks its blank line, but none whose line was cut', async ({ serve }) => {
    for (const [ending, expected] of [
      ['data: b\n', ['a', 'b']],
      ['data: b', ['a']],
    ] as const) {
      const { baseUrl } = await serve((response) => response.end(`\ufeffdata: a\n\n${ending}`));
      expect((await all((await get(baseUrl)).events())).map(({ data }) => data)).toEqual(expected);
    }
  });

  test("asks an exact URL as it was given, with the request's headers before the connection's", async ({
    serve,
  }) => {
    const { baseUrl, requests } = await serve((response) => response.writeHead(202).end());
    const endpoint = { kind: 'acme', baseUrl };
    const path = `${baseUrl}/messages/?team=a`;
    const connection = createConnection(endpoint, { headers: { Accept: 'text/plain' } });
    const response = await sendRequest(connection, { path, json: {}, headers: { ACCEPT: 'text/csv' } });
    expect([response.status, await response.json()]).toEqual([202, undefined]);
    expect(requests).toMatchObject([{ url: '/v2/messages/?team=a', headers: { accept: 'text/csv' } }]);
  });

  test("needs a key only at the vendor's own address", async () => {
    const endpoint = { kind: 'acme', baseUrl: 'https://acme.test' };
    expect((await failure(createConnection(endpoint).headers())).code).toBe('auth');
    expect(await createConnection(endpoint, { baseUrl: 'https://proxy.test' }).headers()).toEqual({});
  });
});

test('the writer keeps parts in order, with their opaque data, and ends once', () => {
  const writer = createEventWriter({ messages: [] });
  const thought = writer.open('reasoning');
  thought.append('Hm.');
  thought.close({ signature: 'x' });
  writer.text('Look');
  writer.add({ type: 'media', mediaType: 'image/png', data: png });
  writer.text('There');
  writer.cite({ url: 'https://shop.test' });
  writer.complete({ stopReason: 'max_tokens' });
  const events = writer.take();
  expect(events.flatMap((event) => (event.type === 'block-stop' ? event.part : []))).toEqual([
    { type: 'reasoning', text: 'Hm.', providerData: { signature: 'x' } },
    { type: 'text', text: 'Look' },
    { type: 'media', mediaType: 'image/png', data: png },
    { type: 'text', text: 'There' },
  ]);
  expect(events.at(-1)).toMatchObject({
    stopReason: 'max_tokens',
    citations: [{ url: 'https://shop.test' }],
  });
  expect(() => writer.text('More')).toThrow('after complete()');
});

test('fitHistory warns of media that it leaves out, and names a callId that nothing fits', () => {
  const messages: Message[] = [
    { role: 'user', parts: [{ type: 'media', mediaType: 'image/png', data: png }] },
    { role: 'assistant', parts: [{ type: 'tool-call', id: '1', name: 'look', arguments: {} }] },
    { role: 'user', parts: [{ type: 'text', text: 'Well?' }] },
  ];
  const request = { model: 'm', messages };
  expect(fitHistory(request, { id: 'acme' }).warnings).toEqual([expect.stringContaining('acme cannot take')]);
  expect(fitHistory(request, { id: 'acme', takes: () => true }).warnings).toEqual([]);
  expect(() => fitHistory(request, { id: 'acme', callId: /^call_\d+$/ })).toThrow('callId must take');
});

test.describe('textProvider', () => {
  test('begins its message only at the first text, so an earlier failure is retried', async () => {
    let attempts = 0;
    const provider = textProvider(async function* () {
      yield '';
      if (++attempts < 3) throw new LlmError('network', 'Away');
      yield 'Hel';
      yield 'lo';
    });
    const request = { model: '', stream: true, messages: [] };
    const first = provider.stream(request, { signal: new AbortController().signal })[Symbol.asyncIterator]();
    await expect(first.next()).rejects.toThrow('Away');
    const { reply } = await outcome(chatOn(provider, { maxRetries: 1, retryDelay: () => 0 }).user('Hi'));
    expect(reply).toMatchObject({ text: 'Hello', provider: 'text', warnings: [] });
  });

  test('warns of tools, and of the settings that its function never read', async () => {
    const provider = textProvider(
      async function* ({ temperature }) {
        yield JSON.stringify({ temperature });
      },
      { id: 'shop' },
    );
    const request = {
      model: '',
      stream: true,
      messages: [],
      temperature: 0,
      maxTokens: 5,
      schema: { name: 'answer', schema: {} },
      tools: [{ name: 'pay', parameters: {} }],
      providerOptions: { openai: { seed: 1 } },
    };
    const events = await all(provider.stream(request, { signal: new AbortController().signal }));
    expect(events[1]).toMatchObject({ delta: '{"temperature":0}' });
    expect(events.at(-1)).toMatchObject({
      warnings: [
        'shop does not read schema, so that setting had no effect.',
        'shop does not read maxTokens, so that setting had no effect.',
        'shop gives only text, so it cannot call pay.',
      ],
    });
  });

  test('gives its function a request that can be cloned, and the options', async () => {
    const provider = textProvider(async function* (request, { conversationId }) {
      yield `${structuredClone(request).instructions} ${conversationId}`;
    });
    const request = { model: '', stream: true, messages: [], instructions: 'Hush' };
    const events = await all(
      provider.stream(request, { signal: new AbortController().signal, conversationId: 'c' }),
    );
    expect(events.slice(-2)).toMatchObject([{ part: { text: 'Hush c' } }, { warnings: [] }]);
  });

  test('names a function that gives no stream of strings', async () => {
    const bytes = async function* () {
      yield new Uint8Array(1);
    };
    for (const [generate, words] of [
      [bytes, 'must yield strings'],
      [async () => 'Hello', 'async function*'],
    ] as const) {
      const error = await failure(
        chatOn(textProvider(generate as never))
          .user('Hi')
          .send(),
      );
      expect(error).toMatchObject({ code: 'invalid_request', message: expect.stringContaining(words) });
    }
  });
});
