import { readFileSync } from 'node:fs';
import { agentTool, createClient, tool, type Agent, type Middleware } from 'llm-elements';
import { createCompanion, memoryStore, type BudgetWarning } from 'llm-elements/companion';
import { serve } from 'llm-elements/companion/node';
import { describeImage, generateImage, transcribe } from 'llm-elements/media';
import { anthropic, openai } from 'llm-elements/providers';
import { memoryStore as threadStore, openConversation } from 'llm-elements/storage';
import { fakeProvider } from 'llm-elements/testing';
import { webSearch } from 'llm-elements/tools';
import { onlyWhenThorough } from '../support/thorough.js';
import { counted } from './counters.js';
import { lineTo, useClock, withEachStore } from './each-store.js';
import { asking, asPart, invoice, pdf, showing } from './pdfs.js';
import {
  apiKey,
  eventsOf,
  expect,
  newId,
  origin,
  refusalOf,
  says,
  secret,
  test,
  type Setup,
} from './setup.js';
import { recordedAt } from './version-1-site.js';

const clock = useClock();
const price = { input: 3, output: 15, cachedInput: 0.3 };
const prices = { m: price };
/** It costs 0.045. */
const usage = { inputTokens: 10_000, outputTokens: 1000 };
const priced = (limits: Setup['limits'], more: Setup = {}): Setup => ({
  prices,
  limits,
  ...more,
  agent: { model: 'm', ...more.agent },
});
const clientIp = (request: Request) => request.headers.get('x-forwarded-for');
const pixel =
  'iVBORw0KGgoAAAANSUhEUgAAAAEAAAABCAYAAAAfFcSJAAAADUlEQVR42mNk+M9QDwADhgGAWjR9awAAAABJRU5ErkJggg==';

withEachStore((open) => {
  test("a day's money is counted in millionths, shared by replicas, and new after midnight", async ({
    start,
    simulator,
  }) => {
    const store = await open();
    const setup = priced({ dailyCost: 0.09 }, { store: lineTo(store).store });
    const [first, second] = [await start(setup), await start(setup)];
    simulator.respond({ text: 'Hi', usage });
    await first.visit().user('Hi').send();
    await second.visit().user('Hi').send();
    expect([await counted(store, 'cost'), await store.keys('v1:reserved-')]).toEqual([90_000, []]);
    const refusal = await first
      .visit()
      .user('Hi')
      .send()
      .catch((error) => error);
    expect(refusal).toMatchObject({ code: 'quota', retryAfter: expect.any(Number) });
    expect([await counted(store, 'tokens'), await store.keys('v1:lease:')]).toEqual([22_000, []]);
    clock.passMinutes(12 * 60);
    await first.visit().user('Hi').send();
  });

  test("a dead replica's money lapses, and leaves an estimate charged", async ({ start, simulator }) => {
    const store = await open();
    const line = lineTo(store);
    const limits = { dailyCost: 0.05 };
    const [dying, other] = [
      await start(priced(limits, { store: line.store })),
      await start(priced(limits, { store })),
    ];
    simulator.reply({ text: 'Hi', hold: 'end' });
    await (await dying.signIn()).chat();
    line.isDown = true;
    const newcomer = await other.signIn();
    expect(await refusalOf(await newcomer.chat())).toEqual([429, 'rate_limit']);
    clock.passMinutes(3);
    await other.send('health');
    await expect.poll(() => store.keys('v1:reserved-cost:')).toEqual([]);
    expect((await counted(store, 'cost')) / 1e6).toBeCloseTo((2048 * 15) / 1e6, 3);
    simulator.release();
  });

  test('the owner is told once that 80% is spent, and not for what is only set aside', async ({
    start,
    simulator,
  }) => {
    const warnings: BudgetWarning[] = [];
    const setup = priced(
      { dailyCost: 0.2, maxOutputTokens: 2000 },
      { store: await open(), onBudgetWarning: (each) => warnings.push(each) },
    );
    const sites = [await start(setup), await start(setup), await start(setup)];
    simulator.respond({ text: 'Hi', usage });
    const ask = (site = sites[0]!) => site.visit().user('Hi').send();
    await ask();
    await ask();
    simulator.reply({ text: 'Hi', hold: 'end', usage });
    const held = await (await sites[1]!.signIn()).chat();
    await expect.poll(() => simulator.requests.length).toBe(3);
    await ask();
    await sites[0]!.handler.drain();
    expect(warnings).toEqual([]);

    simulator.release();
    await Promise.all([held.text(), ask(sites[2])]);
    await Promise.all(sites.map((site) => site.handler.drain()));
    const date = new Date(Date.now()).toISOString().slice(0, 10);
    expect(warnings).toEqual([{ budget: 'dailyCost', date, limit: 0.2, spent: expect.any(Number) }]);
    expect(warnings[0]!.spent).toBeGreaterThanOrEqual(0.16);
  });
});

test.describe('200 strangers at once', () => {
  const dense = pdf(showing('word '.repeat(600)), { pages: 60 });
  const files = [dense, asPart(`%PDF-1.4\n${'\0'.repeat(3000)}`), invoice];
  const inputs = [150_000, 190_000, 2000];

  withEachStore((open, storeName) => {
    for (const vendor of ['anthropic', 'openai'] as const) {
      const sampling = storeName === 'redis' && vendor === 'anthropic' ? {} : onlyWhenThorough;
      test(
        `with PDFs and early stops pass a money budget on ${vendor} by one call at most`,
        sampling,
        async ({ start, simulator }) => {
          const dailyCost = 5;
          const provider = { anthropic, openai }[vendor]({ apiKey, baseUrl: simulator.baseUrl(vendor) });
          const limits = { dailyCost, dailyTokens: Infinity, maxInputTokens: 200_000 };
          const setup = priced(limits, {
            store: await open(),
            clientIp,
            clientOptions: { providers: [provider] },
          });
          const sites = [await start(setup), await start(setup)];
          const bills: number[] = [];
          simulator.respond(({ body }) => {
            const sent = JSON.stringify(body);
            const inputTokens = inputs[files.findIndex(({ data }) => sent.includes(data))]!;
            const isStopped = sent.includes('never mind');
            const outputTokens = isStopped ? 2 : 1000;
            bills.push((inputTokens * price.input + outputTokens * price.output) / 1e6);
            return { text: 'One two', usage: { inputTokens, outputTokens }, ...(isStopped && { stall: 1 }) };
          });

          const strangers = await Promise.all(
            Array.from({ length: 200 }, (_, n) =>
              sites[n % 2]!.signIn({ 'x-forwarded-for': `192.0.2.${n}` }),
            ),
          );
          const rush = (count: number) =>
            Promise.all(
              strangers.slice(-count).map(async (stranger, n) => {
                const id = newId();
                const stops = n % 4 < 2;
                const words = { type: 'text', text: stops ? 'But never mind' : 'Please' };
                const response = await stranger.chat({ id, ...asking(files[n % 3]!, words) });
                if (response.ok && stops)
                  await stopAtFirstWord(response, () => stranger.send(`chat/${id}/stop`, {}));
                else await response.text();
                return response.status;
              }),
            );
          // Those who were told to wait come again, so that what was given back is spent too.
          const statuses = [...(await rush(200)), ...(await rush(40))];

          expect(new Set(statuses)).toEqual(new Set([200, 429]));
          const billed = bills.reduce((sum, each) => sum + each);
          expect(billed).toBeLessThanOrEqual(dailyCost + Math.max(...bills));
          expect(billed).toBeGreaterThan(dailyCost / 3);
          expect((await counted(setup.store!, 'cost')) / 1e6).toBeGreaterThanOrEqual(billed - 1e-6);
        },
      );
    }
  });
});

async function stopAtFirstWord(response: Response, stop: () => Promise<unknown>) {
  for await (const text of response.body!.pipeThrough(new TextDecoderStream()))
    if (text.includes('One')) await stop();
}

test("a user's money is their own, and fresh tokens are bounded by their address", async ({
  start,
  simulator,
}) => {
  const site = await start(priced({ dailyCostPerUser: 0.045 }, { clientIp }));
  simulator.respond({ text: 'Hi', usage });
  const from = (address: string) =>
    site.visit({ headers: { origin, 'x-forwarded-for': address } }).user('Hi');
  const first = from('192.0.2.1');
  await first.send();
  await expect(first.send()).rejects.toMatchObject({ code: 'quota' });
  await from('192.0.2.1').send();
  await from('192.0.2.1').send();
  await expect(from('192.0.2.1').send()).rejects.toMatchObject({ code: 'quota' });
  await from('192.0.2.2').send();
});

test('a request that is too large for the money that is left is told apart from a spent day', async ({
  start,
  simulator,
}) => {
  const caller = await (await start(priced({ dailyCostPerUser: 0.06 }))).signIn();
  simulator.respond({ text: 'Hi', usage });
  const errorOf = async (text: string) =>
    (await (await caller.chat({ messages: [says('user', text)] })).json()).error;
  await (await caller.chat()).text();
  const tooLarge = await errorOf('word '.repeat(6000));
  expect(tooLarge).toMatchObject({
    code: 'quota',
    overflow: 'tokens',
    retryable: false,
    message: expect.stringContaining('4000 tokens'),
  });
  expect((await eventsOf(await caller.chat())).at(-1).type).toBe('message-complete');
  const spent = await errorOf('word '.repeat(6000));
  expect([spent.code, spent.overflow, spent.retryAfter > 0]).toEqual(['quota', undefined, true]);
});

test('a conversation goes on with less where its history is too large for the money that is left', async ({
  start,
  simulator,
}) => {
  const site = await start(priced({ dailyCostPerUser: 1 }));
  const conversation = await openConversation({ chat: site.visit(), store: threadStore() });
  simulator.reply({ text: 'Read.', usage: { inputTokens: 20_000, outputTokens: 62_000 } }, 'Hi.');
  await conversation.send('word '.repeat(16_000));
  expect((await conversation.send('Hello'))?.text).toBe('Hi.');
  expect(simulator.requests[1]!.inputTokens).toBeLessThan(3333);
});

test("the page is told the window that a user's money affords on the agent's dearest model", async ({
  start,
}) => {
  const setup = priced({ dailyCostPerUser: 0.42 }, { agent: { fallback: 'dear' } });
  const site = await start({ ...setup, prices: { ...prices, dear: { input: 6, output: 6 } } });
  const { settings } = await (await site.send('token', {})).json();
  expect(settings.history.affordableTokens / 1000).toBeCloseTo(10, 1);
});

test('money that a dead replica set aside, in its first stored form, lapses and is told of', async ({
  start,
}) => {
  const fixture = new URL('fixtures/version-1-leases/money.json', import.meta.url);
  const entries = Object.entries<string>(JSON.parse(readFileSync(fixture, 'utf8')));
  clock.passMinutes((recordedAt - Date.now()) / 60_000 + 3);
  const store = memoryStore();
  for (const [key, value] of entries) await store.set(key, value, { ttl: 600_000 });
  const warnings: BudgetWarning[] = [];
  const site = await start(
    priced({ dailyCost: 0.03 }, { store, onBudgetWarning: (each) => warnings.push(each) }),
  );
  await site.send('health');
  await expect.poll(() => store.keys('v1:lease:')).toEqual([]);
  expect([await counted(store, 'cost', 'user'), await counted(store, 'cost')]).toEqual([3000, 33_720]);
  expect(await refusalOf(await (await site.signIn()).chat())).toEqual([429, 'quota']);
  await expect.poll(() => warnings).toMatchObject([{ spent: 0.03372 }]);
});

test("onUsage has the cost, the conversation and the turn, for a server tool's own calls too", async ({
  start,
}) => {
  const provider = fakeProvider([
    { toolCalls: [{ name: 'expert', arguments: { task: 'Think' } }], usage },
    { text: 'Thought.', usage },
    { text: 'Done.', usage },
    { text: 'Again.', usage },
  ]);
  const agent = { tools: { expert: agentTool({ model: 'unpriced' }) } };
  const site = await start(priced({}, { agent, clientOptions: { providers: [provider] } }));
  const chat = site.visit().conversationId('tea').user('Hi');
  await chat.send();
  await chat.send();
  expect(site.usage.map(({ cost }) => cost)).toEqual([0.045, undefined, 0.045, 0.045]);
  for (const { conversationId } of site.usage) expect(conversationId).toMatch(/^[\w-]+:tea$/);
  const turns = site.usage.map(({ turnId }) => turnId);
  expect(turns.map((turn) => turns.indexOf(turn))).toEqual([0, 0, 0, 3]);
  await expect.poll(() => site.logs.filter(({ cost }) => cost === 0.045).length).toBe(3);
});

test.describe('with a limit in money', () => {
  const create = (agents: Record<string, unknown>, defaults = {}, more = {}) =>
    createCompanion({
      client: createClient({
        providers: [openai({ apiKey, model: 'm', baseUrl: 'http://127.0.0.1:1/v1' })],
        agents,
        defaults,
      }),
      secret,
      origins: [origin],
      log: false,
      onError() {},
      prices,
      limits: { dailyCostPerUser: 1 },
      ...more,
    });

  test('a model without a price is refused at the start', () => {
    const agents: [Agent, RegExp][] = [
      [{ model: 'x' }, /no price for "openai\/x", which the agent "a" uses/],
      [{ fallback: ['m', { model: 'y' }] }, /"openai\/y"/],
      [{ voice: {} }, /"openai\/gpt-realtime-2.1".*perMinute/],
      [{ voice: { model: 'm' } }, /"openai\/m".*perMinute/],
    ];
    for (const [a, words] of agents) expect(() => create({ ok: {}, a })).toThrow(words);
    expect(() => create({ a: {} }, { image: 'z' })).toThrow(/"openai\/z", which defaults.image uses/);
    const inputOnly = { prices: { ...prices, z: { input: 1 } } };
    expect(() => create({ a: {} }, { audio: 'z' }, inputOnly)).toThrow(/perMinute or output/);
    expect(() => create({ a: {} }, { embed: {} })).toThrow(/text-embedding/);
    expect(() => create({ a: {} }, {}, { prices: undefined })).toThrow(/no price for "openai\/m"/);
    create({ a: { model: 'x' } }, {}, { limits: { dailyCost: Infinity } });
  });

  test('a price that would make output or searches free gives a warning', () => {
    const { warn } = console;
    const warnings: string[] = [];
    console.warn = (words: string) => warnings.push(words);
    try {
      create({ a: { providerTools: [webSearch()] } }, {}, { prices: { m: { input: 1 } } });
      create({ a: {} }, {}, { prices: { m: { input: 0 } } });
    } finally {
      console.warn = warn;
    }
    expect(warnings).toEqual([
      expect.stringContaining('has no output'),
      expect.stringContaining('has no perSearch'),
    ]);
  });

  test('malformed prices and amounts are refused by name', () => {
    const mistakes: [object, RegExp][] = [
      [{ prices: { m: { input: 1, ouput: 2 } } }, /"m" has "ouput"/],
      [{ prices: { m: { input: -1 } } }, /input, not the number -1/],
      [{ limits: { dailyCost: '5' } }, /limits.dailyCost must be a number/],
      [{ limits: { dailyCostPerUser: -1 } }, /limits.dailyCostPerUser must be a number/],
      [{ limits: { dailyCost: NaN } }, /limits.dailyCost must be a number/],
    ];
    for (const [more, words] of mistakes) expect(() => create({ a: {} }, {}, more)).toThrow(words);
  });

  test('an agent that is loaded on demand is checked before the server listens', async () => {
    const companion = create({ './agents/late.ts': async () => ({ default: { model: 'x' } }) });
    await expect(serve(companion, { port: 0, signals: false, widget: false })).rejects.toThrow(
      /"openai\/x".*"late"/,
    );
    expect((await companion.fetch(new Request('http://127.0.0.1/health'))).status).toBe(503);
    await create({ './agents/late.ts': async () => ({ default: {} }) }).ready;
  });

  for (const layer of ['step', 'provider']) {
    test(`a model that an agent's ${layer} middleware chooses is priced, or never called`, async ({
      start,
      simulator,
    }) => {
      let model = 'dear';
      const choose = {
        [layer]: (context: object, next: (context: object) => unknown) => next({ ...context, model }),
      };
      const setup = priced({ dailyCost: 5 }, { agent: { middleware: [choose as Middleware] } });
      const site = await start({ ...setup, prices: { ...prices, dear: { input: 100 } } });
      simulator.respond({ text: 'Hi', usage });
      await site.visit().user('Hi').send();
      expect(site.usage).toMatchObject([{ model: 'dear', cost: 1 }]);

      model = 'private-model';
      const error = await site
        .visit()
        .user('Hi')
        .send()
        .catch((thrown) => thrown);
      expect([error.code, error.message.includes(model), simulator.requests.length]).toEqual([
        'provider',
        false,
        1,
      ]);
      expect(String(site.errors[0])).toContain('no price for "anthropic/private-model"');
    });
  }

  test("a server tool's pictures are charged by the piece, also in parallel", async ({
    start,
    simulator,
  }) => {
    let drawn = 0;
    const vendor: typeof fetch = async (url, init) => {
      if (!(url as string).endsWith('/images/generations')) return fetch(url, init);
      drawn++;
      return Response.json({ data: [{ b64_json: pixel }, { b64_json: pixel }] });
    };
    const draw = tool({
      async run(_input, { client }) {
        const ask = (model: string) => generateImage(client, { model, prompt: 'Tea', count: 2 });
        await Promise.allSettled([ask('unpriced'), ...Array.from({ length: 10 }, () => ask('brush'))]);
        await describeImage(client, { model: 'm', image: new Blob([Buffer.from(pixel, 'base64')]) });
      },
    });
    const providers = [openai({ apiKey, baseUrl: simulator.baseUrl('openai'), fetch: vendor })];
    const setup = priced({ dailyCost: 1.5 }, { agent: { tools: { draw } }, clientOptions: { providers } });
    const site = await start({ ...setup, prices: { ...prices, brush: { perImage: 0.2 } } });
    simulator.reply({ toolCalls: [{ name: 'draw' }] }, { text: 'A dot.', usage }, 'Done.');
    await site.visit().user('Draw').send();
    expect(drawn).toBe(3);
    expect(site.usage.slice(1, 5).map(({ cost }) => cost)).toEqual([0.4, 0.4, 0.4, 0.045]);
    expect(simulator.requests[1]!.maxTokens).toBe(4096);
  });

  test("a tool's transcription sets aside for the longest recording that its file can hold", async ({
    start,
    simulator,
  }) => {
    const store = memoryStore();
    let reserved = 0;
    const vendor: typeof fetch = async (url, init) => {
      if (!(url as string).endsWith('/audio/transcriptions')) return fetch(url, init);
      reserved = await counted(store, 'reserved-cost');
      return Response.json({ text: 'Hi', usage: { type: 'duration', seconds: 30 } });
    };
    const audio = new Blob(['OggS'.padEnd(450_000, 'x')], { type: 'audio/ogg' });
    const listen = tool({
      run: async (_input, { client }) => (await transcribe(client, { model: 'ear', audio })).text,
    });
    const providers = [openai({ apiKey, baseUrl: simulator.baseUrl('openai'), fetch: vendor })];
    const setup = priced(
      { dailyCost: 5 },
      { store, agent: { tools: { listen } }, clientOptions: { providers } },
    );
    const site = await start({ ...setup, prices: { ...prices, ear: { input: 4, perMinute: 0.01 } } });
    simulator.reply({ toolCalls: [{ name: 'listen' }] }, 'Done.');
    await site.visit().user('Listen').send();
    expect([reserved, site.usage[1]!.cost]).toEqual([200_000, 0.005]);
  });

  test('searches are bounded, set aside for, and charged', async ({ start, simulator }) => {
    const store = memoryStore();
    const limits = { dailyCost: 100, providerToolUses: 4, providerToolTokens: 100_000 };
    const setup = {
      ...priced(limits, { store, agent: { providerTools: [webSearch()] } }),
      prices: { m: { input: 1, output: 0, perSearch: 2 } },
    };
    const claude = await start(setup);
    simulator.reply({
      text: 'Found',
      hold: 'end',
      providerToolCalls: [{ tool: 'web_search', input: 'tea' }],
      usage,
    });
    const reply = await (await claude.signIn()).chat();
    expect((await counted(store, 'reserved-cost')) / 1e6).toBeCloseTo(4 * 2 + 0.125, 2);
    await expect.poll(() => simulator.requests.length).toBe(1);
    simulator.release();
    await reply.text();
    expect(await counted(store, 'cost')).toBe(2_010_000);

    const providers = [openai({ apiKey, baseUrl: simulator.baseUrl('openai') })];
    await (await start({ ...setup, clientOptions: { providers } })).visit().user('Hi').send();
    expect(simulator.requests.map(({ body }) => body)).toMatchObject([
      { tools: [{ max_uses: 4 }] },
      { max_tool_calls: 4 },
    ]);
  });
});
