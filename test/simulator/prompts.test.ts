import type { Simulator } from '../../demo/simulator/index.js';
import { expect, test } from '../support/simulator.js';
import { anthropic, chat, gemini, post, refusalOf, responses, testRefusals, type Call } from './wire.js';

const tokens = (count: number, word = 'tea ') => word.repeat(count);
const ephemeral = { type: 'ephemeral' };
const minute = 60_000;

/** Turns of 100 tokens each, which begin and end with the user's. */
const turns = (count: number) =>
  Array.from({ length: count }, (_, index) => ({
    role: index % 2 ? 'assistant' : 'user',
    content: tokens(100),
  }));

const claude = (count: number, changes = {}) =>
  anthropic({ system: tokens(2000), messages: turns(count), cache_control: ephemeral, ...changes });

const gpt = (count: number, changes = {}) =>
  responses({ instructions: tokens(2000), input: turns(count), ...changes });

/** The tokens that each call read and wrote. */
async function cacheUse(simulator: Simulator, ...calls: Call[]) {
  const counts = [];
  for (const call of calls) {
    expect(await refusalOf(simulator, call)).toBeUndefined();
    const { usage } = simulator.requests.at(-1)!;
    counts.push(`${usage?.cachedInputTokens} read, ${usage?.cacheWriteTokens} written`);
  }
  return counts;
}

test('counts the same text and picture alike on every protocol', async ({ simulator }) => {
  const [text, data] = [tokens(50), 'AAAA'.repeat(9000)];
  const url = `data:image/png;base64,${data}`;
  const asking = (...content: object[]) => [{ role: 'user', content }];
  const source = { type: 'base64', media_type: 'image/png', data };
  await cacheUse(
    simulator,
    anthropic({ messages: asking({ type: 'text', text }, { type: 'image', source }) }),
    responses({ input: asking({ type: 'input_text', text }, { type: 'input_image', image_url: url }) }),
    chat({ messages: asking({ type: 'text', text }, { type: 'image_url', image_url: { url } }) }),
    gemini({
      contents: [{ role: 'user', parts: [{ text }, { inlineData: { mimeType: 'image/png', data } }] }],
    }),
  );
  expect(simulator.requests.map(({ usage }) => usage?.inputTokens)).toEqual([1550, 1550, 1550, 1550]);
});

test.describe('Claude', () => {
  test('caches only when asked, and only a prefix that is long enough', async ({ simulator }) => {
    const unasked = claude(1, { cache_control: undefined });
    const short = claude(1, { system: tokens(900) });
    const counts = await cacheUse(simulator, unasked, unasked, short, short);
    expect(new Set(counts)).toEqual(new Set(['0 read, 0 written']));
  });

  test('reads the last request and writes what is new', async ({ simulator }) => {
    expect(await cacheUse(simulator, claude(1))).toEqual(['0 read, 2100 written']);
    const { usage } = await (await post(simulator, claude(3))).json();
    expect(usage).toMatchObject({
      input_tokens: 0,
      cache_read_input_tokens: 2100,
      cache_creation_input_tokens: 200,
    });
  });

  test('looks 20 blocks back and no further', async ({ simulator }) => {
    const [, near, far] = await cacheUse(simulator, claude(1), claude(19), claude(39));
    expect([near, far]).toEqual(['2100 read, 1800 written', '0 read, 5900 written']);
  });

  test('keeps a prefix for five minutes from its last use', async ({ simulator }) => {
    const counts = [];
    for (const minutes of [0, 4, 8, 13]) {
      simulator.configure({ now: () => minutes * minute });
      counts.push(...(await cacheUse(simulator, claude(1))));
    }
    expect(counts.map((count) => parseInt(count))).toEqual([0, 2100, 2100, 0]);
  });

  test('loses the messages to a new tool choice, and everything to a new order of tools', async ({
    simulator,
  }) => {
    const tools = ['a', 'b'].map((name) => ({ name, input_schema: { type: 'object' } }));
    const system = [{ type: 'text', text: tokens(2000), cache_control: ephemeral }];
    const [, chosen, reordered] = await cacheUse(
      simulator,
      claude(1, { system, tools }),
      claude(1, { system, tools, tool_choice: { type: 'none' } }),
      claude(1, { system, tools: tools.toReversed() }),
    );
    expect([chosen, reordered]).toEqual(['2024 read, 100 written', '0 read, 2124 written']);
  });
});

test.describe('OpenAI', () => {
  const stranger = [{ role: 'user', content: tokens(100, 'pot ') }];

  test('writes at the last message unasked, so another question shares nothing', async ({ simulator }) => {
    expect(await cacheUse(simulator, gpt(1), gpt(41), gpt(1, { input: stranger }))).toEqual([
      '0 read, 2100 written',
      '2100 read, 4000 written',
      '0 read, 2100 written',
    ]);
  });

  test('writes nothing in the explicit mode without a breakpoint', async ({ simulator }) => {
    const call = gpt(1, { prompt_cache_options: { mode: 'explicit' } });
    expect(await cacheUse(simulator, call, call)).toEqual(['0 read, 0 written', '0 read, 0 written']);
  });

  test('before GPT-5.6 shares any prefix, in steps of 128 tokens', async ({ simulator }) => {
    const model = 'gpt-5.4';
    const counts = await cacheUse(simulator, gpt(1, { model }), gpt(1, { model, input: stranger }));
    expect(counts).toEqual(['0 read, 0 written', '1920 read, 0 written']);
  });
});

testRefusals({
  'breakpoints before GPT-5.6': [gpt(1, { model: 'gpt-5.4', prompt_cache_options: {} }), /not supported/],
  'a mark for an hour after one for five minutes': [
    claude(1, {
      system: [{ type: 'text', text: 'Help.', cache_control: ephemeral }],
      cache_control: { ...ephemeral, ttl: '1h' },
    }),
    /must not come after/,
  ],
});

test("refuses what is past its limits, in the vendor's words", async ({ simulator }) => {
  const picture = { type: 'image_url', image_url: { url: 'data:image/png;base64,AAAA' } };
  const pictures = chat({ messages: [{ role: 'user', content: [picture, picture] }] }, 'compatible');
  simulator.configure({ contextWindow: 2100, maxImages: 1 });
  expect(await refusalOf(simulator, claude(1))).toBeUndefined();
  expect(await refusalOf(simulator, claude(3))).toBe('prompt is too long: 2300 tokens > 2100 maximum');
  expect(await refusalOf(simulator, chat({ max_tokens: 2100 }, 'compatible'))).toMatch(
    /requested 2101 tokens/,
  );
  expect(await refusalOf(simulator, pictures)).toBe('At most 1 image(s) may be provided in one request.');

  simulator.configure({ maxBodyBytes: 1000 });
  const response = await post(simulator, claude(1));
  expect([response.status, (await response.json()).error.type]).toEqual([413, 'request_too_large']);
});
