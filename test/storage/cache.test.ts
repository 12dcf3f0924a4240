import { createClient, jsonSchema, LlmError, tool, type Chat } from 'llm-elements';
import { openai } from 'llm-elements/providers';
import { indexedDbCache, memoryCache, memoryStore, openConversation } from 'llm-elements/storage';
import { fakeProvider } from 'llm-elements/testing';
import { calling, eventsOf, scripted } from '../support/client.js';
import { expect, test } from '../support/simulator.js';

const cachedChat = (script, options = {}) => scripted(script, { cache: memoryCache(options), maxRetries: 0 });

test('streamed and unstreamed calls share an entry, and a hit replays the events', async () => {
  const { chat, requests } = cachedChat({
    reasoning: 'Hm',
    text: ['Hello'],
    citations: [{ url: 'https://a.example' }],
  });
  const first = chat.stream();
  const live = await eventsOf(first);
  const again = chat.stream();
  const shape = (events) => events.map(({ type, delta, blockIndex }) => [type, delta, blockIndex]);
  expect(shape(await eventsOf(again))).toEqual(shape(live));
  const { steps: _steps, ...reply } = await first.reply;
  expect(await chat.send()).toMatchObject({ ...reply, cached: true });
  expect([reply.cached, requests.length]).toEqual([false, 1]);
});

test('it works by step, so tools still run and a new result is a miss', async () => {
  const results = ['sun', 'sun', 'rain'];
  const { chat, requests } = cachedChat([calling('weather'), 'Dry', 'Wet']);
  const ask = () => chat.tools({ weather: tool({ run: () => results.shift() }) }).send();
  expect([(await ask()).text, (await ask()).cached, (await ask()).text]).toEqual(['Dry', true, 'Wet']);
  expect([results.length, requests.length]).toEqual([0, 3]);
});

test('call ids do not defeat the key, and a replayed id never repeats one in the history', async () => {
  const { chat } = cachedChat([calling({ id: 'b', name: 'next' })]);
  const after = (id: string) =>
    chat
      .assistant('', { toolCalls: [{ id, name: 'first', arguments: {} }] })
      .toolResult(id, 'ok')
      .send();
  await after('a');
  expect(await after('z')).toMatchObject({ cached: true, toolCalls: [{ id: 'b' }] });
  expect(await after('b')).toMatchObject({
    cached: true,
    toolCalls: [{ id: expect.stringMatching(/^call_/) }],
  });
});

test('whatever affects the answer changes the key', async () => {
  const { chat } = cachedChat('{}');
  const object = (properties) => jsonSchema({ type: 'object', properties });
  const text = { type: 'string' };
  const variants: Chat[] = [
    chat,
    chat.user('More'),
    chat.instructions('Be brief.'),
    chat.model('other'),
    chat.temperature(0),
    chat.maxTokens(5),
    chat.reasoning('low'),
    chat.variables({ name: 'Ann' }),
    chat.providerOptions({ fake: { seed: 1 } }),
    chat.tools({ a: tool({}) }),
    chat.tools({ a: tool({ description: 'A' }) }),
    chat.tools({ a: tool({}) }).toolChoice('none'),
    chat.providerTools({ name: 'search', native: {} }),
    chat.schema(object({ a: text, b: text })),
    chat.schema(object({ b: text, a: text })),
    chat.user('', new Uint8Array([0, 1, 2])),
    chat.user('', new Uint8Array([0, 1, 3])),
  ];
  for (const expected of [false, true]) {
    for (const [index, each] of variants.entries())
      expect((await each.send()).cached, `${index}`).toBe(expected);
  }
});

test("the endpoint and provider id count, and the API key, meta and others' options do not", async ({
  simulator,
}) => {
  const cache = memoryCache();
  const baseUrl = simulator.baseUrl('openai');
  const chat = (options = {}) =>
    createClient({ providers: [openai({ apiKey: 'k1', baseUrl, ...options })], cache })
      .chat()
      .user('Hi');
  const chats = [
    chat(),
    chat({ id: 'second' }),
    chat({ baseUrl: simulator.baseUrl('xai') }),
    chat({ apiKey: 'k2' })
      .meta({ trace: 1 })
      .variables({ unused: 1 })
      .providerOptions({ gemini: { seed: 1 } }),
  ];
  const hits: boolean[] = [];
  for (const each of chats) hits.push((await each.send()).cached);
  expect(hits).toEqual([false, false, false, true]);
});

test("a companion's agents have entries of their own, and a step with a ticket has none", async () => {
  const cache = memoryCache();
  const fake = fakeProvider((request) => (request.temperature ? calling('pay') : 'Hello'));
  const chat = (agent: string) => {
    const remote = {
      settings: async () => ({ maxSteps: 1, cacheKey: agent }),
      runTool: () => Promise.reject(new Error()),
    };
    async function* stream(request, options) {
      for await (const event of fake.stream(request, options)) {
        yield event.part?.type === 'tool-call' ? { ...event, part: { ...event.part, ticket: 't' } } : event;
      }
    }
    return createClient({ providers: [{ ...fake, remote, stream }], cache })
      .chat()
      .user('Hi');
  };
  const hits: boolean[] = [];
  for (const each of [chat('a'), chat('b'), chat('a'), chat('a').temperature(1), chat('a').temperature(1)]) {
    hits.push((await each.send()).cached);
  }
  expect(hits).toEqual([false, false, true, false, false]);
});

for (const [name, answer] of Object.entries({
  'that failed': { text: 'Hel', error: new LlmError('truncated', 'Cut') },
  'cut by the token limit': { text: 'Hel', stopReason: 'max_tokens' },
  'cut by a filter': { text: 'Hel', stopReason: 'content_filter' },
  'that is empty': {},
})) {
  test(`a reply ${name} is not stored`, async () => {
    const { chat } = cachedChat([answer, 'Hello']);
    await chat.send().catch(() => {});
    expect(await chat.send()).toMatchObject({ text: 'Hello', cached: false });
  });
}

test('the steps of a run that ended in invalid output are dropped', async () => {
  const { chat } = cachedChat(['no', 'no again', { json: { a: 1 } }]);
  const typed = chat.schema(jsonSchema({ type: 'object' }));
  await expect(typed.send()).rejects.toMatchObject({ code: 'invalid_output' });
  expect(await typed.send()).toMatchObject({ structured: { a: 1 }, cached: false });
  expect(await typed.send()).toMatchObject({ structured: { a: 1 }, cached: true });
});

test("a bypass neither reads nor writes, and a conversation's retry is one", async () => {
  const { chat, llm } = cachedChat(['A', 'B', 'C']);
  expect([(await chat.send()).text, (await chat.cache(false).send()).text]).toEqual(['A', 'B']);
  const conversation = await openConversation({ chat: llm.chat(), store: memoryStore() });
  expect([(await conversation.send('Hi'))?.text, (await conversation.retry())?.text]).toEqual(['A', 'C']);
});

test('an entry expires, and clear() drops them all', async () => {
  const { chat, llm } = cachedChat(['A', 'B', 'C'], { ttl: 600_000 });
  await chat.send();
  await llm.options.cache.clear();
  expect((await chat.send()).text).toBe('B');
  const { now } = Date;
  Date.now = () => now() + 600_000;
  expect((await chat.send().finally(() => (Date.now = now))).text).toBe('C');
  expect(() => memoryCache({ ttl: Number.NaN })).toThrow('ttl');
});

test('the least recently used entry makes room, and one that cannot fit evicts nothing', async () => {
  const answer = ({ messages }) => ({
    text: ['x'.repeat(messages[1].parts[0].text === 'huge' ? 30_000 : 10_000)],
  });
  const { chat } = cachedChat(answer, { maxSize: 25_000 });
  const hits: boolean[] = [];
  for (const text of ['a', 'b', 'a', 'c', 'huge', 'huge', 'a', 'c', 'b'])
    hits.push((await chat.user(text).send()).cached);
  expect(hits).toEqual([false, false, true, false, false, false, true, true, false]);
});

test('changing a reply does not change the entry', async () => {
  const { chat } = cachedChat('Hello');
  for (let round = 0; round < 2; round++) (await chat.send()).messages[0].parts.length = 0;
  expect((await chat.send()).text).toBe('Hello');
});

test('without IndexedDB the cache works in memory', async () => {
  const { chat } = scripted('Hello', { cache: indexedDbCache() });
  expect([(await chat.send()).cached, (await chat.send()).cached]).toEqual([false, true]);
});

test('embeddings are cached by their input', async () => {
  const cache = memoryCache();
  const base = { method: 'embed', provider: fakeProvider([]), model: 'm', cache: true, runId: 'r', meta: {} };
  let calls = 0;
  const ask = (input: string) =>
    cache.provider({ ...base, signal: new AbortController().signal, request: { input } }, async () => ({
      vectors: [[++calls]],
    }));
  expect([await ask('a'), await ask('b'), await ask('a')]).toEqual([
    { vectors: [[1]] },
    { vectors: [[2]] },
    { vectors: [[1]], cached: true },
  ]);
});
