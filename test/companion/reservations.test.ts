import { readFileSync } from 'node:fs';
import { memoryStore } from 'llm-elements/companion';
import { openai } from 'llm-elements/providers';
import { fakeProvider, type FakeAnswer } from 'llm-elements/testing';
import { webSearch } from 'llm-elements/tools';
import { counted } from './counters.js';
import { useClock } from './each-store.js';
import { asking, asPart, invoice, pdf, showing, stream } from './pdfs.js';
import {
  apiKey,
  eventsOf,
  expect,
  newId,
  readUntil,
  says,
  test as base,
  type Setup,
  type Site,
} from './setup.js';
import { recordedAt } from './version-1-site.js';

const clock = useClock();
const prose = (tokens: number) => 'tea '.repeat(tokens);
const wholeWindow = 2 ** 20;
const photo = { type: 'media', mediaType: 'image/jpeg', data: btoa('\xff\xd8\xff'.padEnd(90_000, 'x')) };

type Start = (setup?: Setup) => Promise<Site>;

/** A companion whose vendor notes what is set aside while it is asked. */
async function watchedSite(start: Start, answer: FakeAnswer, setup: Setup = {}) {
  const store = memoryStore();
  const reserved: number[] = [];
  const provider = fakeProvider(async () => {
    reserved.push(await counted(store, 'reserved-tokens'));
    return answer;
  });
  const site = await start({ store, clientOptions: { providers: [provider] }, ...setup });
  const caller = await site.signIn();
  async function reserveFor(request: object, by = caller) {
    expect((await eventsOf(await by.chat(request))).at(-1)?.type).toBe('message-complete');
    return reserved.at(-1)!;
  }
  return { site, store, caller, reserveFor };
}

const test = base.extend<{ watched: (answer?: FakeAnswer, setup?: Setup) => ReturnType<typeof watchedSite> }>(
  {
    watched: ({ start }, use) => use((answer = { text: 'Hi' }, setup) => watchedSite(start, answer, setup)),
  },
);

test("the cache's reads and writes weigh what they cost", async ({ watched }) => {
  const usage = { inputTokens: 10_000, cachedInputTokens: 8000, cacheWriteTokens: 1000, outputTokens: 100 };
  const charges: number[] = [];
  for (const price of [undefined, { input: 2 }, { input: 2, cachedInput: 1, cacheWrite: 4 }]) {
    const { store, reserveFor } = await watched(
      { text: 'Hi', usage },
      { prices: price && { 'fake-model': price } },
    );
    await reserveFor({});
    charges.push(await counted(store, 'tokens'));
  }
  expect(charges).toEqual([3150, 3150, 7100]);
});

test('a count that is missing or makes no sense is replaced by an estimate', async ({ watched }) => {
  const counts = [
    { inputTokens: 0, outputTokens: 1000 },
    { inputTokens: -5000, outputTokens: 1000 },
    { inputTokens: NaN, outputTokens: NaN },
    { inputTokens: 5000, outputTokens: 0 },
    { inputTokens: 0, cachedInputTokens: 1e6, outputTokens: 1000 },
  ];
  for (const usage of counts) {
    const { site, store, reserveFor } = await watched({ text: prose(1000), usage });
    await reserveFor({ messages: [says('user', prose(5000))] });
    expect((await counted(store, 'tokens')) / 1000, JSON.stringify(usage)).toBeCloseTo(6, 1);
    expect(site.usage).toMatchObject([{ isEstimate: true }]);
  }
});

test.describe("the vendor's last count", () => {
  const opening = says('user', prose(20_000));
  const first = { conversationId: 'tea', messages: [opening] };
  const second = { ...first, messages: [opening, says('assistant', 'Hi'), says('user', 'More')] };
  const usage = { inputTokens: 20_000, cacheWriteTokens: 20_000, outputTokens: 1 };
  const byBytes = 80_000 * 1.25;

  test('and what is new are set aside, as if the cache had lapsed', async ({ watched }) => {
    const { reserveFor } = await watched({ text: 'Hi', usage });
    expect(await reserveFor(first)).toBeGreaterThan(byBytes);
    expect(((await reserveFor(second)) - 4096) / 1000).toBeCloseTo(20 * 1.25, 1);
  });

  test('is read in its first stored form', async ({ watched }) => {
    const fixture = new URL('fixtures/version-1-counts/entries.json', import.meta.url);
    const entries = Object.entries<string>(JSON.parse(readFileSync(fixture, 'utf8')));
    clock.passMinutes((recordedAt - Date.now()) / 60_000 + 1);
    const { store, reserveFor } = await watched({ text: 'Hi', usage }, { authorize: () => ({ id: 'ann' }) });
    for (const [key, value] of entries) await store.set(key, value, { ttl: 600_000 });
    expect(((await reserveFor(second)) - 4096) / 1000).toBeCloseTo(20 * 1.25, 1);
  });

  test('holds for no other user, and for no other history', async ({ watched }) => {
    const { site, reserveFor } = await watched({ text: 'Hi', usage: { inputTokens: 1000, outputTokens: 1 } });
    const history = (text: string) => ({
      messages: [says('user', 'A'), says('assistant', text), says('user', 'B')],
    });
    await reserveFor(history(prose(20_000)));
    expect(await reserveFor(history(prose(20_000)), await site.signIn())).toBeGreaterThan(byBytes);
    expect(await reserveFor(history('qzxj'.repeat(20_000)))).toBeGreaterThan(byBytes);
    const tools = [{ name: 'a', description: prose(20_000), parameters: { type: 'object' } }];
    expect(await reserveFor({ ...history('qzxj'.repeat(20_000)), tools })).toBeGreaterThan(byBytes);
  });

  test('lets in a turn that only the cache makes affordable, while the cache lasts', async ({ watched }) => {
    for (const [minutes, status] of [
      [4, 200],
      [6, 429],
    ] as const) {
      const { caller, reserveFor } = await watched(
        { text: 'Hi', usage },
        { limits: { dailyTokensPerUser: 30_000 } },
      );
      await reserveFor(first);
      clock.passMinutes(minutes);
      expect((await caller.chat(second)).status).toBe(status);
    }
  });

  test('covers a file that could not be measured', async ({ watched }) => {
    const { reserveFor } = await watched({ text: 'Hi', usage });
    const { messages } = asking(asPart('%PDF-1.4'.padEnd(50_000)));
    expect(await reserveFor({ messages })).toBeGreaterThan(wholeWindow);
    expect(await reserveFor({ messages: [...messages, says('user', 'More')] })).toBeLessThan(30_000);
  });
});

test.describe('a file', () => {
  const page = showing(prose(1000));
  const form = (content: string) => stream(content, '/Subtype/Form');
  const longCharacter = stream(`1 beginbfchar <41> <${'0041'.repeat(250)}> endbfchar`);
  const file = atob(invoice.data);
  const dense = {
    'a page of much text': pdf(page.repeat(200)),
    'pages that share their text': pdf(page, { pages: 200 }),
    'a form that is drawn again and again': pdf('/A Do '.repeat(200), {
      resources: '/XObject<</A 4 0 R>>',
      objects: [form(page)],
    }),
    'a form that draws itself': pdf('/A Do', {
      resources: '/XObject<</A 4 0 R>>',
      objects: [form(`${page}/A Do`)],
    }),
    'a font whose letters are sentences': pdf(showing('A'.repeat(4000)), {
      resources: '/Font<</F1<</ToUnicode 4 0 R>>>>',
      objects: [longCharacter],
    }),
    'text that a later revision adds': asPart(`${file}\n3 0 obj\n${stream(page.repeat(200))}\nendobj`),
    'more pages than can be found': asPart(file.replace('/Count 1', '/Count 500')),
    encryption: asPart(file.replace('trailer<<', 'trailer<</Encrypt 9 0 R')),
    'a stream that unpacks to 20 MB': pdf(' '.repeat(20e6)),
    'no pages': asPart('%PDF-1.4\n'.padEnd(2000, '\0')),
    sound: { ...photo, mediaType: 'audio/ogg' },
  };

  test('has the most that it can cost set aside', async ({ watched }) => {
    const { reserveFor } = await watched({ text: 'Hi', usage: { inputTokens: 1, outputTokens: 1 } });
    for (const [name, part] of Object.entries(dense))
      expect(await reserveFor(asking(part)), name).toBeGreaterThan(wholeWindow);
  });

  test('that is ordinary can be sent by 40 visitors at once, with default limits', async ({
    start,
    simulator,
  }) => {
    const site = await start({ clientIp: (request) => request.headers.get('x-forwarded-for') });
    simulator.respond({ text: 'Hi', hold: 0 });
    const statuses = Array.from({ length: 40 }, async (_, n) => {
      const visitor = await site.signIn({ 'x-forwarded-for': `192.0.2.${n}` });
      return (await visitor.chat(asking(n % 2 ? invoice : photo))).status;
    });
    expect(await Promise.all(statuses)).toEqual(Array(40).fill(200));
  });

  test('that cannot be measured keeps others waiting only until the vendor has counted it', async ({
    start,
    simulator,
  }) => {
    const store = memoryStore();
    const caller = await (await start({ store })).signIn();
    simulator.reply({ text: 'One', hold: 'end', usage: { inputTokens: 3000 } });
    await readUntil(await caller.chat(asking(dense['no pages'])), 'One');
    await expect.poll(() => counted(store, 'tokens')).toBe(3000 + 4096);
    expect((await caller.chat()).status).toBe(200);
  });
});

test("what a vendor's own tools can read is set aside", async ({ watched }) => {
  const agent = { providerTools: [webSearch()] };
  const inTokens = await watched(undefined, { agent });
  const inMoney = await watched(undefined, {
    agent,
    prices: { 'fake-model': { input: 1, output: 1, perSearch: 0 } },
    limits: { dailyCost: 5 },
  });
  expect(await inTokens.reserveFor({})).toBeGreaterThan(200_000);
  expect(await inMoney.reserveFor({})).toBeGreaterThan(wholeWindow);
});

test.describe('a stopped reply', () => {
  test('is not charged by a placeholder that a gateway gives for its count', async ({ start, simulator }) => {
    const site = await start();
    const caller = await site.signIn();
    simulator.reply({ text: 'One two', stall: 1, usage: { inputTokens: 1 } });
    const id = newId();
    await readUntil(await caller.chat({ id, messages: [says('user', prose(5000))] }), 'One');
    await caller.send(`chat/${id}/stop`, {});
    await expect.poll(() => site.usage[0]?.usage.inputTokens).toBeGreaterThanOrEqual(5000);
  });

  for (const [when, stall] of [
    ['before', 0],
    ['after', 1],
  ] as const) {
    test(`is charged the input that the vendor reported, ${when} its first word`, async ({
      start,
      simulator,
    }) => {
      const store = memoryStore();
      const site = await start({ store });
      const caller = await site.signIn();
      simulator.reply({ text: 'One two', stall, usage: { inputTokens: 150_000 } });
      const id = newId();
      await caller.chat({ id, ...asking(asPart('%PDF-1.4')) });
      await expect.poll(() => counted(store, 'tokens')).toBe(150_000 + 4096);
      await caller.send(`chat/${id}/stop`, {});
      await expect
        .poll(() => site.usage)
        .toMatchObject([{ isEstimate: true, usage: { inputTokens: 150_000 } }]);
      const charged = site.usage[0]!.usage.totalTokens;
      expect([await counted(store, 'tokens', 'user'), await counted(store, 'tokens')]).toEqual([
        charged,
        charged,
      ]);
    });
  }

  test('with an ordinary PDF leaves the day usable where the vendor reported nothing', async ({
    start,
    simulator,
  }) => {
    const store = memoryStore();
    const providers = [openai({ apiKey, baseUrl: simulator.baseUrl('openai') })];
    const site = await start({ store, clientOptions: { providers } });
    const caller = await site.signIn();
    simulator.reply({ text: 'One two', stall: 1 });
    const id = newId();
    await readUntil(await caller.chat({ id, ...asking(invoice) }), 'One');
    await caller.send(`chat/${id}/stop`, {});
    await expect.poll(() => site.usage.length).toBe(1);
    expect(await counted(store, 'tokens')).toBeLessThan(15_000);
  });
});
