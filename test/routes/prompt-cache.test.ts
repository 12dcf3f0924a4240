// The simulator caches as each vendor does, so a prefix that changes shows as a turn that read too little.
import { createClient, tool, type Agent, type Middleware, type Provider } from 'llm-elements';
import {
  anthropic,
  azure,
  companion,
  deepseek,
  gemini,
  kie,
  mistral,
  openai,
  openaiCompatible,
  openrouter,
  xai,
} from 'llm-elements/providers';
import {
  exportConversation,
  importConversation,
  memoryCache,
  memoryRecords,
  memoryStore,
  openConversation,
} from 'llm-elements/storage';
import { fakeProvider } from 'llm-elements/testing';
import { mergeTests } from 'playwright/test';
import * as z from 'zod';
import type { SimulatedRequest, Simulator, Vendor } from '../../demo/simulator/index.js';
import { test as withSimulator } from '../support/simulator.js';
import { onlyWhenThorough, variants } from '../support/thorough.js';
import { expect, test as withHost } from './routes.js';

const test = mergeTests(withSimulator, withHost);

/** Past the least that any vendor caches. */
const instructionTokens = 4200;
const instructions = 'tea '.repeat(instructionTokens);
const longAnswer = ['pot '.repeat(300)];
const lookUp = tool({
  input: z.object({ what: z.string(), amount: z.number() }),
  run: () => 'cup '.repeat(300),
});

const at = (simulator: Simulator, vendor: Vendor) => ({ apiKey: 'key', baseUrl: simulator.baseUrl(vendor) });

const vendors = {
  Claude: (simulator) => anthropic(at(simulator, 'anthropic')),
  // Only OpenAI's own address gets breakpoints.
  OpenAI: (simulator) =>
    openai({
      apiKey: 'key',
      fetch: (url, init) =>
        fetch(url.replace('https://api.openai.com/v1', simulator.baseUrl('openai')), init),
    }),
  'Claude through OpenRouter': (simulator) =>
    openrouter({ ...at(simulator, 'openrouter'), model: 'anthropic/claude-sonnet-5.5' }),
  'an earlier GPT on Azure': (simulator) => azure({ ...at(simulator, 'azure'), model: 'gpt-5.4' }),
  xAI: (simulator) => xai(at(simulator, 'xai')),
  Mistral: (simulator) => mistral(at(simulator, 'mistral')),
  Gemini: (simulator) => gemini(at(simulator, 'gemini')),
  DeepSeek: (simulator) => deepseek(at(simulator, 'deepseek')),
} satisfies Record<string, (simulator: Simulator) => Provider>;

const withMarks = ['Claude', 'OpenAI', 'Claude through OpenRouter'] as const;

const clientOf = (provider: Provider, agent: Agent = {}, options = {}) =>
  createClient({ providers: [provider], agents: { support: { instructions, ...agent } }, ...options });

const pageOf = (options) => createClient({ providers: [companion(options)] }).chat();

/** Each question is looked up, and then answered. */
const callThenAnswer = ({ turns }: SimulatedRequest) =>
  turns.findLast(({ role }) => role !== 'system')?.role === 'user'
    ? { reasoning: 'Look.', toolCalls: [{ name: 'lookUp', arguments: { what: 'tea', amount: 2 } }] }
    : { text: longAnswer };

/** The conversation is opened again for each turn, as after a reload. */
async function converse(chat, turns: number, store = memoryStore(), id = 'talk') {
  const replies = [];
  for (let turn = 0; turn < turns; turn++) {
    const conversation = await openConversation({ chat, store, id });
    replies.push(await conversation.send(`Question ${turn} of ${id}?`));
    conversation.close();
  }
  return replies;
}

/** The requests that did not read what was sent `lag` requests before them, give or take a vendor's rounding. */
const missesIn = ({ requests }: Simulator, lag = 1) =>
  [...requests.keys()]
    .slice(lag)
    .filter((index) => requests[index].usage.cachedInputTokens < requests[index - lag].inputTokens - 128);

const cacheFieldsIn = ({ requests }: Simulator) =>
  JSON.stringify(requests.map(({ body }) => body)).match(/cache_control|prompt_cache\w+/g) ?? [];

for (const [name, providerAt] of variants(Object.entries(vendors))) {
  test(`${name}: each step of a tool loop reads the one before`, async ({ simulator }) => {
    const call = { toolCalls: [{ name: 'lookUp', arguments: { what: 'tea', amount: 2 } }] };
    simulator.reply(call, call, 'Done.');
    await clientOf(providerAt(simulator), { tools: { lookUp } }).agent('support').user('Tea?').send();
    expect(simulator.requests).toHaveLength(3);
    expect(missesIn(simulator)).toEqual([]);
  });

  test(`${name}: each turn reads the one before, across reloads`, async ({ simulator }) => {
    simulator.respond(callThenAnswer);
    await converse(clientOf(providerAt(simulator), { tools: { lookUp } }).agent('support'), 3);
    expect(simulator.requests).toHaveLength(6);
    expect(missesIn(simulator)).toEqual([]);
  });

  test(`${name}: so does each turn through a companion`, async ({ simulator, host }) => {
    simulator.respond(callThenAnswer);
    await converse(pageOf(await host(clientOf(providerAt(simulator), { tools: { lookUp } }))), 3);
    expect(simulator.requests).toHaveLength(6);
    expect(missesIn(simulator)).toEqual([]);
  });

  test(`${name}: a new visitor reads the instructions that another sent`, async ({ simulator, host }) => {
    simulator.respond('Yes.');
    const options = await host(clientOf(providerAt(simulator)));
    await pageOf(options).user('Tea?').send();
    const { usage } = await pageOf(options).user('Coffee?').send();
    expect(usage.cachedInputTokens).toBeGreaterThan(instructionTokens - 128);
  });
}

const clocks = {
  'in the newest message': (messages, time) =>
    messages.with(-1, { role: 'user', parts: [...messages.at(-1).parts, time] }),
  'after it': (messages, time) => [...messages, { role: 'user', parts: [time] }],
};

for (const name of withMarks) {
  for (const [place, withTime] of Object.entries(clocks)) {
    test(`${name}: the history stays cached when middleware puts the time ${place}`, async ({
      simulator,
    }) => {
      const clock: Middleware = {
        step({ request, ...context }, next) {
          const time = { type: 'text', text: `It is 9:0${simulator.requests.length}.` };
          return next({ ...context, request: { ...request, messages: withTime(request.messages, time) } });
        },
      };
      simulator.respond({ text: longAnswer });
      await converse(clientOf(vendors[name](simulator), { middleware: [clock] }).agent('support'), 5);
      expect(missesIn(simulator, 2)).toEqual([]);
    });
  }

  test(`${name}: a reply counts what it wrote to the cache`, async ({ simulator }) => {
    simulator.respond({ text: longAnswer });
    const [first, second] = await converse(clientOf(vendors[name](simulator)).agent('support'), 2);
    expect(first.usage.cacheWriteTokens).toBe(first.usage.inputTokens);
    expect(second.usage.cacheWriteTokens).toBe(second.usage.inputTokens - first.usage.inputTokens);
  });

  test(`${name}: nothing is written once caching is turned off`, async ({ simulator, host }) => {
    simulator.respond('Yes.');
    await converse(clientOf(vendors[name](simulator)).agent('support').promptCache(false), 1);
    await converse(pageOf(await host(clientOf(vendors[name](simulator), { promptCache: false }))), 1);
    expect(simulator.requests.map(({ usage }) => usage.cacheWriteTokens)).toEqual([0, 0]);
  });
}

test('a lone send asks for no caching, unless it is turned on', async ({ simulator }) => {
  for (const providerAt of Object.values(vendors))
    await clientOf(providerAt(simulator)).agent('support').user('Tea?').send();
  expect(cacheFieldsIn(simulator)).toEqual([]);

  const chat = clientOf(vendors.Claude(simulator)).agent('support').promptCache();
  await chat.user('Tea?').send();
  expect((await chat.user('Coffee?').send()).usage.cachedInputTokens).toBe(instructionTokens);
});

test('a server that is not known to take the fields gets none', async ({ simulator }) => {
  const unknown = [
    openaiCompatible({ ...at(simulator, 'compatible'), model: 'local' }),
    openai({ ...at(simulator, 'compatible'), model: 'local' }),
    anthropic({ ...at(simulator, 'anthropic'), model: 'local' }),
    azure({ ...at(simulator, 'azure'), model: 'DeepSeek-V4' }),
    kie(at(simulator, 'kie')),
    kie({ ...at(simulator, 'kie'), model: 'claude-sonnet-5-5' }),
  ];
  for (const provider of unknown) await converse(clientOf(provider).agent('support'), 1);
  expect(cacheFieldsIn(simulator)).toEqual([]);
});

test("a gateway to OpenAI's models gets the key alone, and so does a compatible server that asks", async ({
  simulator,
}) => {
  const asking = openaiCompatible({
    ...at(simulator, 'compatible'),
    model: 'local',
    rules: { promptCache: 'key' },
  });
  for (const provider of [openai(at(simulator, 'openai')), asking])
    await converse(clientOf(provider).agent('support'), 1);
  expect(cacheFieldsIn(simulator)).toEqual(['prompt_cache_key', 'prompt_cache_key']);
});

test('the cache key is the same for every user and question', async ({ simulator, host }) => {
  const authorize = (request: Request) => ({ id: request.headers.get('authorization') });
  const { url, headers } = await host(clientOf(vendors.OpenAI(simulator)), { authorize });
  for (const user of ['ada', 'bob'])
    await converse(pageOf({ url, headers: { ...headers, authorization: user } }), 1, memoryStore(), user);
  const [first, second] = simulator.requests.map(({ body }) => body.prompt_cache_key);
  expect(first).toMatch(/^\w{9}$/);
  expect(second).toBe(first);
});

test.describe("the caller's providerOptions win", () => {
  const send = (provider: Provider, options: object) =>
    converse(
      clientOf(provider, { tools: { lookUp }, providerOptions: { [provider.id]: options } }).agent('support'),
      2,
    );

  test('a longer lifetime holds for every mark', async ({ simulator }) => {
    await send(vendors.Claude(simulator), { cache_control: { type: 'ephemeral', ttl: '1h' } });
    expect(JSON.stringify(simulator.requests[1].body).match(/"ttl":"1h"/g)).toHaveLength(4);
  });

  test('null turns the marks off', async ({ simulator }) => {
    await send(vendors.Claude(simulator), { cache_control: null });
    expect(simulator.requests[1].usage).toMatchObject({ cachedInputTokens: 0, cacheWriteTokens: 0 });
  });

  test('marks of their own are the only ones', async ({ simulator }) => {
    const block = { type: 'text', text: instructions, cache_control: { type: 'ephemeral', ttl: '1h' } };
    await send(vendors.Claude(simulator), { system: [block, block] });
    expect(cacheFieldsIn(simulator)).toHaveLength(4);
  });

  test("so are those on a vendor's own tool", async ({ simulator }) => {
    const native = { type: 'web_search_20250305', name: 'web_search', cache_control: { type: 'ephemeral' } };
    const providerTools = [{ name: 'search', native: { anthropic: native } }];
    await converse(
      clientOf(vendors.Claude(simulator), { tools: { lookUp }, providerTools }).agent('support'),
      2,
    );
    expect(cacheFieldsIn(simulator)).toHaveLength(2);
  });

  test('their key replaces ours', async ({ simulator }) => {
    await send(vendors.OpenAI(simulator), { prompt_cache_key: 'shop' });
    expect(simulator.requests[1].body.prompt_cache_key).toBe('shop');
  });
});

test("a user's own provider sees the wish", async () => {
  const model = fakeProvider(['One.', 'Two.', 'Three.', 'Four.']);
  const chat = createClient({ providers: [model] }).chat();
  await chat.user('Tea?').send();
  await chat.tools({ lookUp }).user('Tea?').send();
  await converse(chat, 1);
  await converse(chat.promptCache(false), 1);
  expect(model.requests.map(({ promptCache }) => promptCache)).toEqual([undefined, true, true, false]);
});

test('the cache of answers does not tell requests apart by the setting', async ({ simulator }) => {
  const chat = clientOf(vendors.Claude(simulator), {}, { cache: memoryCache() })
    .agent('support')
    .user('Tea?');
  for (const each of [chat, chat.promptCache(), chat.promptCache(false)]) await each.send();
  expect(simulator.requests).toHaveLength(1);
});

test("a page cannot turn off the caching of a companion's agent, and is told so", async ({
  simulator,
  host,
}) => {
  const page = pageOf(await host(clientOf(vendors.Claude(simulator))));
  const [plain] = await converse(page, 1);
  const { usage, warnings } = await page.promptCache(false).user('Tea?').send();
  expect(plain.warnings).toEqual([]);
  expect(usage.cachedInputTokens).toBe(instructionTokens);
  expect(warnings).toEqual(["The companion's agent decides promptCache, so the page's was ignored."]);
});

test('writes are counted through a companion, in records and in an export', async ({ simulator, host }) => {
  const records = memoryRecords();
  const provider = companion(await host(clientOf(vendors.Claude(simulator))));
  const store = memoryStore();
  const [reply] = await converse(
    createClient({ providers: [provider], middleware: [records] }).chat(),
    1,
    store,
  );
  const { inputTokens } = simulator.requests[0];
  const written = { cacheWriteTokens: inputTokens };
  expect(reply.usage).toMatchObject(written);
  expect((await records.totals()).usage).toMatchObject(written);

  const { id } = await importConversation(store, await exportConversation(store, 'talk'));
  const copy = await openConversation({ chat: pageOf({ url: '/unused' }), store, id });
  expect(copy.messages.at(-1).usage).toMatchObject(written);
});

test.describe('a conversation warns', () => {
  /** Asks once at each of these times, which the instructions name, and gives the turns that warned. */
  async function warnedAt(chat, times: string[]) {
    const store = memoryStore();
    const replies = [];
    for (const time of times) replies.push(...(await converse(chat.variables({ time }), 1, store)));
    return replies.map(({ warnings }) => warnings.some((warning) => warning.includes('promptCache')));
  }
  const agent = {
    instructions: `It is {time}. ${instructions}`,
    publicVariables: ['time'],
    tools: { lookUp },
  };

  test('where the instructions change at each turn', async ({ simulator, host }) => {
    simulator.respond(callThenAnswer);
    const client = clientOf(vendors.Claude(simulator), agent);
    expect(await warnedAt(client.agent('support'), ['1', '2', '3'])).toEqual([false, false, true]);
    expect(await warnedAt(pageOf(await host(client)), ['4', '5', '6'])).toEqual([false, false, true]);
  });

  test('but not where they change now and then', async ({ simulator }) => {
    const chat = clientOf(vendors.Claude(simulator), agent).agent('support');
    expect(await warnedAt(chat, ['1', '2', '2', '3', '3'])).not.toContain(true);
  });

  test('nor where each turn cuts the history', async ({ simulator }) => {
    simulator.respond('tea '.repeat(8000));
    const chat = clientOf(vendors.Claude(simulator), { history: { maxTokens: 20_000 } }).agent('support');
    const warnings = (await converse(chat, 6)).map((reply) => reply.warnings.join());
    expect(warnings.slice(-3)).toEqual(Array(3).fill(expect.stringContaining('left out')));
    expect(warnings.join()).not.toContain('promptCache');
  });
});

test.describe('the prefix stays the same', () => {
  const [alpha, beta] = [tool({ run: () => 'a' }), tool({ run: () => 'b' })];

  test('when a source gives its tools in another order', async ({ simulator }) => {
    const source = { tools: () => (simulator.requests.length % 2 ? { alpha, beta } : { beta, alpha }) };
    await converse(clientOf(vendors.Claude(simulator), { toolSources: [source] }).agent('support'), 2);
    expect(missesIn(simulator)).toEqual([]);
  });

  test('when a page adds its tools in another order', async ({ simulator, host }) => {
    const page = pageOf(await host(clientOf(vendors.Claude(simulator)))).user('Tea?');
    await page.tools({ alpha, beta }).send();
    await page.tools({ beta, alpha }).send();
    expect(missesIn(simulator)).toEqual([]);
  });

  test('when the first step of each turn must call a tool', async ({ simulator }) => {
    simulator.respond(callThenAnswer);
    const agent = { tools: { lookUp }, toolChoice: 'required' } as const;
    await converse(clientOf(vendors.Claude(simulator), agent).agent('support'), 3);
    expect(simulator.requests[1].usage.cachedInputTokens).toBeGreaterThan(instructionTokens);
    expect(missesIn(simulator, 2)).toEqual([]);
  });

  test('when an answer has more blocks than Claude looks back over', async ({ simulator }) => {
    simulator.respond({ providerToolCalls: Array(12).fill({ tool: 'web_search' }), text: longAnswer });
    await converse(clientOf(vendors.Claude(simulator)).agent('support'), 3);
    expect(missesIn(simulator)).toEqual([]);
  });

  test(
    'between the cuts of a history that outgrows its window',
    onlyWhenThorough,
    async ({ simulator, host }) => {
      simulator.respond(callThenAnswer);
      const client = clientOf(vendors.Claude(simulator), {
        tools: { lookUp },
        history: { maxTokens: 12_000 },
      });
      const page = pageOf(await host(client, { limits: { requestsPerMinute: 100 } }));
      for (const chat of [client.agent('support'), page]) {
        const replies = await converse(chat, 18);
        const misses = missesIn(simulator);
        expect(misses.length).toBeGreaterThan(0);
        expect(misses.length).toBeLessThan(5);
        expect(replies.flatMap(({ warnings }) => warnings).join()).not.toContain('promptCache');
        simulator.requests.length = 0;
      }
    },
  );

  test('when the last question is edited', async ({ simulator }) => {
    simulator.respond({ text: longAnswer });
    const chat = clientOf(vendors.Claude(simulator)).agent('support');
    const store = memoryStore();
    await converse(chat, 3, store);
    const conversation = await openConversation({ chat, store, id: 'talk' });
    const { usage } = await conversation.edit(conversation.messages.at(-2).id, 'Coffee?');
    expect(usage.cachedInputTokens).toBe(simulator.requests[1].inputTokens);
  });
});
