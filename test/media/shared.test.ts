// What all media functions have in common.
import { createClient, trackCost, type Client, type Method, type Middleware } from 'llm-elements';
import * as functions from 'llm-elements/media';
import { embed, rerank, speak, transcribe, type MediaEvent, type MediaOptions } from 'llm-elements/media';
import { companion, openai } from 'llm-elements/providers';
import { fakeProvider } from 'llm-elements/testing';
import { mp4, wav } from '../../demo/simulator/media/files.js';
import { apiKey, busy, expect, failure, png, test, type MediaVendor } from './support.js';

const calls = {
  embed: (llm, options) => embed(llm, { input: 'a', ...options }),
  rerank: (llm, options) => rerank(llm, { query: 'a', documents: ['a'], ...options }),
  moderate: (llm, options) => functions.moderate(llm, { input: 'a', image: png, ...options }),
  image: (llm, options) => functions.generateImage(llm, { prompt: 'a', images: [png], ...options }),
  audio: (llm, options) => speak(llm, { text: 'a', ...options }),
  audioToText: (llm, options) => transcribe(llm, { audio: wav(), ...options }),
  video: (llm, options) =>
    functions.generateVideo(llm, { prompt: 'a', image: png, pollInterval: 1, ...options }),
  imageToText: (llm, options) => functions.describeImage(llm, { image: png, ...options }),
  videoToText: (llm, options) => functions.describeVideo(llm, { video: mp4(), ...options }),
} satisfies Record<string, (llm: Client, options?: MediaOptions) => Promise<unknown>>;

const call = (method: keyof typeof calls, llm: Client, options: MediaOptions = {}) =>
  calls[method](llm, options);
const methods = Object.keys(calls) as (keyof typeof calls)[];
const everyone: MediaVendor[] = ['openai', 'gemini', 'cohere'];

test('middleware narrowed to some methods sees those, once each, and no others', async ({ on }) => {
  const all: Method[] = [...methods, 'text', 'stream'];
  const lists: Method[][] = [
    ...all.map((method) => [method]),
    ['embed', 'image', 'text'],
    [],
    ['voice', 'structured'],
  ];
  const seen = lists.map((): Method[] => []);
  const middleware = lists.map((list, index): Middleware => ({
    methods: list,
    provider: (context, next) => (seen[index]!.push(context.method), next()),
  }));
  const llm = on(everyone, { middleware });
  for (const method of methods) await call(method, llm);
  await llm.chat().user('Hi').send();
  await llm.chat().user('Hi').stream().reply;
  expect(seen).toEqual([...lists.slice(0, -1), []]);
});

for (const method of methods) {
  test(`${method} has plain data in and out, and tells of its start and end`, async ({ on }) => {
    const contexts: { request: object; meta: object; runId: string }[] = [];
    const events: MediaEvent[] = [];
    const watch: Middleware = { provider: (context, next) => (contexts.push(context), next()) };
    const llm = on(everyone, { middleware: [watch] });
    const result = await call(method, llm, { meta: { user: 7 }, on: (event) => events.push(event) });

    const { request, meta, runId } = contexts[0]!;
    for (const data of [result, request]) expect(JSON.parse(JSON.stringify(data))).toStrictEqual(data);
    expect(JSON.stringify(request).includes('"type":"media"')).toBe(
      !['embed', 'rerank', 'audio'].includes(method),
    );
    expect(meta).toEqual({ user: 7 });
    expect(result).toMatchObject({ usage: { totalTokens: expect.any(Number) }, warnings: [] });
    const subject = { method, runId, provider: result.provider, model: result.model };
    expect(events.filter(({ type }) => type !== 'progress')).toEqual([
      { type: 'started', ...subject },
      { type: 'completed', result, ...subject },
    ]);
  });

  test(`${method} is unsupported on a companion, and says what to do`, async ({ simulator }) => {
    const error = await failure(
      call(method, createClient({ providers: [companion({ url: simulator.url })] })),
    );
    expect(error).toMatchObject({ code: 'unsupported', message: expect.stringContaining('server tool') });
  });

  test(`${method} sends nothing once it is stopped`, async ({ on, media, simulator }) => {
    expect((await failure(call(method, on(everyone), { signal: AbortSignal.abort() }))).code).toBe('aborted');
    expect([media.requests, simulator.requests]).toEqual([[], []]);
  });
}

for (const [method, vendors] of [
  ['embed', ['openai', 'gemini', 'cohere']],
  ['rerank', ['cohere']],
  ['moderate', ['openai']],
  ['image', ['openai', 'gemini']],
  ['audio', ['openai', 'elevenlabs', 'gemini', 'xai']],
  ['audioToText', ['openai', 'elevenlabs', 'mistral']],
  ['video', ['xai', 'gemini']],
] as const) {
  for (const vendor of vendors) {
    test(`${method} at ${vendor} retries a rate limit, and reports other errors without the key`, async ({
      on,
      media,
    }) => {
      const llm = on(vendor);
      media.fault(busy);
      expect((await call(method, llm)).provider).toBe(vendor);

      for (const kind of ['auth', 'quota', 'invalid_request'] as const) {
        const before = media.requests.length;
        const events: string[] = [];
        media.fault({ error: { kind, message: `Not for ${apiKey}.` } });
        const error = await failure(call(method, llm, { on: ({ type }) => events.push(type) }));
        expect(error).toMatchObject({ code: kind, message: expect.stringContaining('Not for [key].') });
        expect([media.requests.length - before, events]).toEqual([1, ['started', 'failed']]);
      }
    });

    test(`${method} at ${vendor} takes an empty answer for an error`, async ({ on, media }) => {
      media.fault({ json: {} });
      const options = method === 'audio' && vendor === 'elevenlabs' ? { voice: 'a'.repeat(20) } : {};
      expect((await failure(call(method, on(vendor), options as MediaOptions))).code).toBe('invalid_output');
    });
  }
}

test('a description is retried like any call', async ({ on, simulator }) => {
  simulator.reply(busy, 'A dot.');
  expect(await call('imageToText', on('openai'))).toMatchObject({ text: 'A dot.' });
});

test("the client's timeout ends a request that hangs", async ({ on, media }) => {
  media.fault({ stall: true });
  expect((await failure(call('audio', on('openai', { timeout: 50, maxRetries: 0 })))).code).toBe('timeout');
});

test('a provider that lacks a modality names those that have it', async ({ on }) => {
  expect(await failure(call('video', on('anthropic')))).toMatchObject({
    code: 'unsupported',
    message: 'anthropic does not support video. These do: gemini, xai. Add one to createClient.',
  });
  const error = await failure(call('rerank', on(['openai', 'cohere']), { model: { provider: 'openai' } }));
  expect(error.message).toContain('cohere, openaiCompatible. Give model: { provider: "cohere" }.');
});

test("the model is the caller's, else the client's default, else the first able provider's", async ({
  on,
}) => {
  const vendors: MediaVendor[] = ['anthropic', 'openai', 'gemini'];
  const preset = on(vendors, { defaults: { embed: { provider: 'gemini', model: 'gemini-embedding-001' } } });
  for (const [llm, model, expected] of [
    [on(vendors), undefined, 'openai text-embedding-3-small'],
    [on(vendors), 'text-embedding-3-large', 'openai text-embedding-3-large'],
    [on(vendors), { provider: 'gemini' }, 'gemini gemini-embedding-2'],
    [
      on(vendors, { defaults: { embed: 'text-embedding-3-large' } }),
      undefined,
      'openai text-embedding-3-large',
    ],
    [preset, undefined, 'gemini gemini-embedding-001'],
    [preset, 'gemini-embedding-2', 'gemini gemini-embedding-2'],
    [preset, { provider: 'openai' }, 'openai text-embedding-3-small'],
  ] as const) {
    const result = await call('embed', llm, { model });
    expect(`${result.provider} ${result.model}`).toBe(expected);
  }
});

test('text meant for a local server does not go to the cloud for want of a model name', async ({
  on,
  media,
}) => {
  expect((await failure(call('embed', on(['ollama', 'openai'])))).message).toContain(
    'ollama has no default model',
  );
  expect(media.requests).toEqual([]);
});

test("Cohere's own model option serves the modality that it is named for", async ({ provider }) => {
  const llm = createClient({ providers: [provider('cohere', { model: 'rerank-v3.5' })] });
  expect([(await call('rerank', llm)).model, (await call('embed', llm)).model]).toEqual([
    'rerank-v3.5',
    'embed-v4.0',
  ]);
});

test('middleware may change the request and the provider, or answer by itself', async ({
  on,
  provider,
  media,
}) => {
  const reroute: Middleware = {
    methods: ['embed'],
    provider: (context, next) =>
      next(
        Object.assign(context, {
          provider: provider('cohere'),
          model: 'embed-v4.0',
          request: { input: ['b'] },
        }),
      ),
  };
  const llm = on('openai', {
    middleware: [reroute, { methods: ['audioToText', 'audio'], provider: () => 'Canned' }],
  });
  expect((await call('embed', llm)).provider).toBe('cohere');
  expect(await call('audioToText', llm)).toMatchObject({ text: 'Canned', provider: 'openai', warnings: [] });
  expect((await failure(call('audio', llm))).message).toContain('middleware gave no result');
  expect(media.requests).toMatchObject([{ body: { texts: ['b'] } }]);
});

test('the cost of a media call is tracked', async ({ on }) => {
  const cost = trackCost({ 'gpt-transcribe': { input: 1e6, output: 2e6 } });
  await call('audioToText', on('openai', { middleware: [cost] }));
  expect(cost.total).toBe(14 + 2 * 6);
});

test('a listener that throws is reported, and loses no result', async ({ on }) => {
  const reported: unknown[] = [];
  const { error } = console;
  console.error = (thrown) => reported.push(thrown);
  const listener = () => JSON.parse('{');
  const result = await call('audio', on('openai'), { on: listener }).finally(() => (console.error = error));
  expect([result.provider, reported.length]).toEqual(['openai', 2]);
});

test('a fake provider can describe an image in a test', async () => {
  expect(await call('imageToText', createClient({ providers: [fakeProvider('A dot.')] }))).toMatchObject({
    text: 'A dot.',
  });
});

test("an error that comes with status 200 in place of sound has the vendor's words, and no key", async () => {
  const error = { code: 'insufficient_quota', message: `No credit on ${apiKey}.` };
  const llm = createClient({ providers: [openai({ apiKey, fetch: async () => Response.json({ error }) })] });
  expect(await failure(call('audio', llm))).toMatchObject({
    code: 'quota',
    message: expect.stringContaining('No credit on [key].'),
  });
});

test('a signal stops a call whose middleware ignores it', async ({ on }) => {
  const controller = new AbortController();
  const stuck: Middleware = { provider: () => new Promise(() => controller.abort()) };
  const pending = call('embed', on('openai', { middleware: [stuck] }), { signal: controller.signal });
  expect((await failure(pending)).code).toBe('aborted');
});
