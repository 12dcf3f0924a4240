import fc from 'fast-check';
import type { Middleware } from 'llm-elements';
import { embed } from 'llm-elements/media';
import { memoryCache } from 'llm-elements/storage';
import { vectorFor } from '../../demo/simulator/media/index.js';
import { caseCount } from '../support/thorough.js';
import { busy, expect, failure, test } from './support.js';

const texts = (count: number) => Array.from({ length: count }, (_, index) => `Text ${index}`);
const vectorsFor = (input: string[]) => input.map((text) => vectorFor(text));

for (const [vendor, count, model] of [
  ['openai', 2048],
  ['azure', 2048, 'my-deployment'],
  ['gemini', 100],
  ['cohere', 96],
  ['mistral', 32],
  ['ollama', 32, 'nomic-embed-text'],
  ['compatible', 32, 'bge-m3'],
] as const) {
  test(`${vendor} gets batches of ${count}, and the vectors keep the order of the input`, async ({
    on,
    media,
  }) => {
    const input = texts(2 * count + 1);
    const result = await embed(on(vendor), { input, model });
    expect(JSON.stringify(result.vectors)).toBe(JSON.stringify(vectorsFor(input)));
    expect(media.requests).toHaveLength(3);
    expect(result.usage.inputTokens).toBeGreaterThan(input.length);
    expect(result).toMatchObject({ provider: vendor, warnings: [], cached: false });
  });
}

for (const vendor of ['openai', 'mistral'] as const) {
  test(`${vendor}'s limit on tokens holds for texts that are dense in them`, async ({ on }) => {
    const input = texts(80).map((text) => text + '語'.repeat(4000));
    expect((await embed(on(vendor), { input })).vectors).toEqual(vectorsFor(input));
  });
}

test('any texts in any batches give their own vectors', async ({ on }) => {
  const input = fc.array(
    fc.string({ unit: 'grapheme' }).map((text) => `x${text}`),
    { maxLength: 12 },
  );
  const size = fc.integer({ min: 1, max: 5 });
  const property = fc.asyncProperty(input, size, size, async (input, batchSize, concurrency) => {
    expect((await embed(on('openai'), { input, batchSize, concurrency })).vectors).toEqual(vectorsFor(input));
  });
  await fc.assert(property, { seed: 1, numRuns: caseCount(25) });
});

test('a first batch that is answered last stays first', async ({ on }) => {
  let release = () => {};
  const secondDone = new Promise<void>((resolve) => (release = resolve));
  let calls = 0;
  const swap: Middleware = {
    provider: (_, next) => (calls++ ? next().finally(release) : secondDone.then(() => next())),
  };
  const { vectors } = await embed(on('openai', { middleware: [swap] }), { input: texts(4), batchSize: 2 });
  expect(vectors).toEqual(vectorsFor(texts(4)));
});

test('only the batch that failed is sent again', async ({ on, media }) => {
  media.fault({}, busy);
  await embed(on('openai'), { input: ['a', 'b', 'c'], batchSize: 1, concurrency: 1 });
  expect(media.requests.map(({ body }) => body.input)).toEqual([['a'], ['b'], ['b'], ['c']]);
});

test('a batch that fails for good stops those that are under way or waiting', async ({ on, media }) => {
  const attempts: Promise<unknown>[] = [];
  const watch: Middleware = {
    provider(_, next) {
      const attempt = next();
      attempts.push(attempt);
      return attempt;
    },
  };
  media.fault({ stall: true }, { error: { kind: 'quota' } });
  const llm = on('openai', { middleware: [watch] });
  expect((await failure(embed(llm, { input: texts(9), batchSize: 1, concurrency: 2 }))).code).toBe('quota');
  await Promise.allSettled(attempts);
  expect(media.requests).toHaveLength(2);
});

for (const [what, data] of Object.entries({
  'too few vectors': [{ index: 0, embedding: [1] }],
  'one index twice': [
    { index: 1, embedding: [1] },
    { index: 1, embedding: [2] },
  ],
  'different lengths': [
    { index: 0, embedding: [1] },
    { index: 1, embedding: [1, 2] },
  ],
  'a value that is no number': [
    { index: 0, embedding: [1] },
    { index: 1, embedding: [null] },
  ],
  'broken base64': [
    { index: 0, embedding: 'AAA' },
    { index: 1, embedding: '!' },
  ],
})) {
  test(`a reply with ${what} is an error`, async ({ on, media }) => {
    media.fault({ json: { data } });
    expect((await failure(embed(on('openai'), { input: ['a', 'b'] }))).code).toBe('invalid_output');
  });
}

test('a server may leave out every index, or only the zero', async ({ on, media }) => {
  media.fault(
    { json: { data: [{ embedding: [0] }, { embedding: [1] }] } },
    { json: { data: [{ index: 1, embedding: [1] }, { embedding: [0] }] } },
  );
  for (const _ of [1, 2])
    expect((await embed(on('openai'), { input: ['a', 'b'] })).vectors).toEqual([[0], [1]]);
});

test('dimensions reach each vendor under its own name, and a model that ignores them is told of', async ({
  on,
  media,
}) => {
  for (const vendor of ['openai', 'gemini', 'cohere', 'mistral'] as const) {
    expect((await embed(on(vendor), { input: 'a', dimensions: 256 })).vectors).toEqual([vectorFor('a', 256)]);
  }
  media.fault({ json: { data: [{ embedding: [1, 2] }] } });
  const { warnings } = await embed(on('openai'), { input: 'a', dimensions: 256 });
  expect(warnings).toEqual(['text-embedding-3-small gave 2 dimensions, not 256.']);
});

test('a query is marked as one where the model tells them apart', async ({ on, media }) => {
  await embed(on('cohere'), { input: 'a', purpose: 'query' });
  await embed(on('gemini'), { input: 'a', purpose: 'query', model: 'gemini-embedding-001' });
  await embed(on('gemini'), { input: 'a', purpose: 'query' });
  expect(media.requests.map(({ body }) => body)).toMatchObject([
    { input_type: 'search_query', truncate: 'NONE' },
    { requests: [{ taskType: 'RETRIEVAL_QUERY' }] },
    { requests: [{ content: { parts: [{ text: 'task: search result | query: a' }] } }] },
  ]);
});

test('the cache answers the same request, and no other', async ({ on, media }) => {
  const llm = on('openai', { cache: memoryCache() });
  const first = await embed(llm, { input: ['a', 'b'] });
  expect(await embed(llm, { input: ['a', 'b'], meta: { user: 1 } })).toEqual({ ...first, cached: true });
  expect(media.requests).toHaveLength(1);
  for (const change of [
    { dimensions: 4 },
    { model: 'text-embedding-3-large' },
    { cache: false },
    { input: 'a' },
  ]) {
    expect((await embed(llm, { input: ['a', 'b'], ...change })).cached).toBe(false);
  }
});

test('an empty list costs no request, and an empty text is named before any is sent', async ({
  on,
  media,
}) => {
  expect(await embed(on('openai'), { input: [] })).toMatchObject({ vectors: [], provider: 'openai' });
  const error = await failure(embed(on('openai'), { input: ['a', 'b', ''], batchSize: 1 }));
  expect(error.message).toContain('input[2]');
  expect((await failure(embed(on('openai'), { input: 'a', concurrency: 0 }))).message).toContain(
    'concurrency',
  );
  expect(media.requests).toEqual([]);
});
