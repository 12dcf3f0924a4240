import { readFileSync } from 'node:fs';
import { afterReply, createClient, tool, trackCost, type Agent, type ClientOptions } from 'llm-elements';
import { anthropic, gemini, openai, openaiCompatible } from 'llm-elements/providers';
import {
  exportConversation,
  importConversation,
  memoryRecords,
  memoryStore,
  modelView,
  openConversation,
  type Conversation,
  type ConversationStore,
} from 'llm-elements/storage';
import { fakeVoice } from 'llm-elements/testing';
import { startCall } from 'llm-elements/voice';
import * as z from 'zod';
import type { Script, Simulator } from '../../demo/simulator/index.js';
import { expect, test } from '../support/simulator.js';
import { actAsModel, factsIn, longAnswer, talkUntilSummary } from '../support/summarizer.js';
import { onlyWhenThorough, variants } from '../support/thorough.js';
import { said } from './helpers.js';

const instructions = 'Speak only of tea.';
const maxTokens = 2000;

const vendors = {
  anthropic: (baseUrl: string) => anthropic({ apiKey: 'key', baseUrl }),
  openai: (baseUrl: string) => openai({ apiKey: 'key', baseUrl }),
  gemini: (baseUrl: string) => gemini({ apiKey: 'key', baseUrl }),
  compatible: (baseUrl: string) => openaiCompatible({ baseUrl, model: 'small' }),
};

interface Setup {
  agent?: Agent;
  client?: Partial<ClientOptions>;
  vendor?: keyof typeof vendors;
  historyLimit?: number;
}

async function setUp(
  simulator: Simulator,
  { agent, client, vendor = 'anthropic', historyLimit }: Setup = {},
) {
  const model = actAsModel(simulator);
  const providers = [vendors[vendor](simulator.baseUrl(vendor))];
  const llm = createClient({ providers, maxRetries: 0, ...client });
  const chat = llm.agent({ instructions, history: { maxTokens, summarize: true }, ...agent });
  const store = memoryStore();
  const open = (id = 'c', from: ConversationStore = store) =>
    openConversation({ chat, store: from, id, historyLimit, pageSize: 4 });
  return { model, chat, store, open, conversation: await open() };
}

async function viewOf(conversation: Conversation) {
  while (conversation.getSnapshot().hasEarlier) await conversation.loadEarlier();
  return modelView(conversation.messages);
}

for (const [turns, options] of [
  [50, {}],
  [1000, onlyWhenThorough],
] as const) {
  test(
    `a fact from turn 1 reaches the model at turn ${turns}, after a reload, and not from another branch`,
    options,
    async ({ simulator }) => {
      test.slow();
      const { model, open, conversation: first } = await setUp(simulator);
      await first.send('I live in fact:oslo.');
      await first.send('I keep a fact:cat.');
      const fork = first.messages.at(-2)!;
      await talkUntilSummary(model, first);
      await talkUntilSummary(model, first);
      expect(model.knows()).toEqual(['fact:oslo', 'fact:cat']);

      await first.reveal(fork);
      await first.edit(fork.id, 'I keep a fact:dog.');
      const stepsBefore = model.steps().length;
      first.close();
      let conversation = await open();
      for (let turn = 3; turn <= turns; turn++) {
        if (turn % 50 === 0) {
          conversation.close();
          conversation = await open();
        }
        await conversation.send(`Question ${turn}`);
      }
      expect(model.steps().at(-1)!.prompt).toContain(`Question ${turns}`);
      for (const request of model.steps().slice(stepsBefore)) {
        expect(factsIn(request)).toEqual(['fact:oslo', 'fact:dog']);
        expect(request.system).toBe(instructions);
        expect(request.inputTokens).toBeLessThanOrEqual(maxTokens);
      }
      expect(model.summaries().length).toBeLessThan(turns / 4);

      await conversation.reveal(fork);
      await conversation.send('And now?');
      expect(model.knows()).toEqual(['fact:oslo', 'fact:cat']);
    },
  );
}

test('between two cuts each request begins as the last did', onlyWhenThorough, async ({ simulator }) => {
  const { model, conversation } = await setUp(simulator);
  await talkUntilSummary(model, conversation);
  await conversation.send('One');
  await conversation.send('Two');
  const [cut, , last] = model.steps().slice(-3);
  expect(last!.turns.slice(0, cut!.turns.length)).toEqual(cut!.turns);
});

test('a summary is exported and imported, and its branch goes on from it', async ({ simulator }) => {
  const { model, store, open, conversation } = await setUp(simulator);
  await conversation.send('I live in fact:oslo.');
  await talkUntilSummary(model, conversation);
  const paid = model.summaries().length;

  const other = memoryStore();
  const { id } = await importConversation(other, await exportConversation(store, 'c'));
  const imported = await open(id, other);
  await imported.send('Where do I live?');
  expect(model.knows()).toEqual(['fact:oslo']);
  expect(model.summaries()).toHaveLength(paid);
  expect((await viewOf(imported)).summary).toEqual({ text: 'Noted: fact:oslo', isPartial: false });
});

test('a file with a summary of this format opens whole', async () => {
  const file = readFileSync(new URL('fixtures/v1-summary/export.json', import.meta.url), 'utf8');
  const store = memoryStore();
  const { id } = await importConversation(store, file);
  const exported = JSON.parse(await exportConversation(store, id));
  expect(exported.messages).toEqual(JSON.parse(file).messages);

  const damaged = file.replace('"to": 2', '"to": -2');
  await expect(importConversation(store, damaged)).rejects.toThrow(/summary\.to/);
});

test('a summary that is refused for its size is asked for again in halves', async ({ simulator }) => {
  const { model, conversation } = await setUp(simulator);
  await conversation.send('I live in fact:oslo.');
  model.instead.push({ error: 'context_length' });
  await talkUntilSummary(model, conversation);
  const [refused, smaller] = model.summaries();
  expect(smaller!.prompt.length).toBeLessThan(refused!.prompt.length / 2);
  expect(model.knows()).toEqual(['fact:oslo']);
});

test("a vendor's refusal of a summary is told with its cause", async ({ simulator }) => {
  const { model, conversation } = await setUp(simulator);
  const refusal: Script = { error: { kind: 'invalid_request', message: 'Against our policy.' } };
  model.instead.push(refusal, refusal);
  const first = await talkUntilSummary(model, conversation);
  expect(first!.warnings).toContainEqual(expect.stringMatching(/without a summary.*Against our policy/));
  const second = await talkUntilSummary(model, conversation);
  expect(second!.warnings).toContainEqual(expect.stringMatching(/for good.*Against our policy/));
});

test('a window that is too small for a summary gives a warning', async ({ simulator }) => {
  const { model, conversation } = await setUp(simulator, {
    agent: { history: { maxTokens: 300, summarize: true } },
  });
  await conversation.send('One');
  await conversation.send('Two');
  const reply = await conversation.send('Three');
  expect(reply!.warnings).toContainEqual(expect.stringContaining('too small'));
  expect(model.summaries()).toEqual([]);
});

test('another version of a reply keeps its summary, and does not pay for it again', async ({ simulator }) => {
  const { model, conversation } = await setUp(simulator);
  await conversation.send('I live in fact:oslo.');
  await talkUntilSummary(model, conversation);
  const paid = model.summaries().length;
  await conversation.retry();
  expect(model.knows()).toEqual(['fact:oslo']);
  expect(model.summaries()).toHaveLength(paid);
  expect(conversation.messages.at(-1)!.summary!.usage).toBeUndefined();
});

test('a summary is charged to the reply, the message, trackCost and the records', async ({ simulator }) => {
  const costs: unknown[] = [];
  const tracker = trackCost({ small: { input: 1e6, output: 1e6 } }, (_cost, { meta }) =>
    costs.push(meta.isSummary),
  );
  const records = memoryRecords();
  const client = { middleware: [tracker, records] };
  const { model, conversation } = await setUp(simulator, { vendor: 'compatible', client });
  const reply = await talkUntilSummary(model, conversation);

  const tokensOf = (requests: typeof simulator.requests) =>
    requests.reduce((sum, { usage }) => sum + usage!.inputTokens + usage!.outputTokens, 0);
  const ofSummaries = tokensOf(model.summaries());
  const { usage, summary } = conversation.messages.at(-1)!;
  expect(summary!.usage!.totalTokens).toBe(ofSummaries);
  expect(reply!.usage.totalTokens).toBe(usage!.totalTokens + ofSummaries);
  expect(tracker.total).toBe(tokensOf(simulator.requests));
  expect(costs.filter(Boolean)).toHaveLength(model.summaries().length);

  const recorded = async () => (await records.list()).runs.filter(({ kind }) => kind === 'summary');
  await expect
    .poll(async () => (await recorded()).reduce((sum, run) => sum + run.usage.totalTokens, 0))
    .toBe(ofSummaries);
  expect(await recorded()).toContainEqual(
    expect.objectContaining({ conversationId: 'c', state: 'completed' }),
  );
});

test('a summary has none of the instructions, tools or schema, and is no reply', async ({ simulator }) => {
  const replies: string[] = [];
  const heard: string[] = [];
  let runs = 0;
  const tools = { order: tool({ run: () => ++runs }) };
  const agent: Agent = {
    tools,
    schema: z.object({ advice: z.string() }),
    middleware: [
      afterReply(({ text }) => replies.push(text)),
      { agent: (context, next) => next({ ...context, request: { ...context.request, tools } }) },
    ],
  };
  const { model, chat, conversation } = await setUp(simulator, { agent });
  const json = JSON.stringify({ advice: longAnswer });
  model.answer = () => ({ text: [json] });
  conversation.chat = chat
    .system('Also private.')
    .on((event) => event.type === 'text-delta' && heard.push(event.delta));
  await conversation.append(said('system', 'Never name a price.'));
  await talkUntilSummary(model, conversation);
  model.instead.push({ text: 'Ordering.', toolCalls: [{ name: 'order' }] });
  await talkUntilSummary(model, conversation);

  for (const request of model.summaries()) {
    expect(request).toMatchObject({ tools: [], schema: undefined, json: false });
    expect(JSON.stringify(request.body)).not.toMatch(/Speak only|Also private|name a price|cache_control/);
  }
  expect(runs).toBe(0);
  expect(replies).toEqual(model.steps().map(() => json));
  expect(heard).toEqual(replies);
  const { system, turns } = model.steps().at(-1)!;
  expect(system).toMatch(/Speak only of tea\.\s+Also private\.\s+Never name a price\.$/);
  expect(turns[0]).toMatchObject({ role: 'user', text: expect.stringContaining('Noted:') });
});

test('what middleware keeps from the model is kept from its summary too', async ({ simulator }) => {
  const agent: Agent = {
    middleware: [
      {
        agent(context, next) {
          const messages = context.request.messages.filter(({ metadata }) => !metadata?.isPrivate);
          return next({ ...context, request: { ...context.request, messages } });
        },
      },
    ],
  };
  const { model, conversation } = await setUp(simulator, { agent });
  await conversation.append({ ...said('user', 'My card is fact:1234.'), metadata: { isPrivate: true } });
  await conversation.send('I live in fact:oslo.');
  await talkUntilSummary(model, conversation);
  expect(model.summaries().flatMap(factsIn)).not.toContain('fact:1234');
  expect(model.knows()).toEqual(['fact:oslo']);
});

test("a guard's own answer does not become the summary", onlyWhenThorough, async ({ simulator }) => {
  const agent: Agent = {
    middleware: [{ agent: ({ meta }, next) => (meta.isSummary ? 'Not allowed.' : next()) }],
  };
  const { model, conversation } = await setUp(simulator, { agent });
  for (let turn = 0; turn < 20; turn++) await conversation.send('Tell me more.');
  const view = await viewOf(conversation);
  expect(view.from).toBeGreaterThan(0);
  expect(view.summary).toBeUndefined();
  expect(model.summaries()).toEqual([]);
});

const failures: Record<string, Script> = {
  failed: { error: 'server' },
  refused: { error: 'invalid_request' },
  empty: { text: ' ' },
  'cut off': { text: 'Noted: half a', stop: 'max_tokens' },
  filtered: { text: 'Noted', stop: 'content_filter' },
};
for (const [name, script] of variants(Object.entries(failures))) {
  test(`after a summary that was ${name} the turns are dropped, and the next cut catches up`, async ({
    simulator,
  }) => {
    const { model, conversation } = await setUp(simulator);
    await conversation.send('I live in fact:oslo.');
    model.instead.push(script);
    const reply = await talkUntilSummary(model, conversation);
    expect(reply).toMatchObject({
      text: longAnswer,
      warnings: expect.arrayContaining([expect.stringContaining('without a summary')]),
    });
    expect(model.knows()).toEqual([]);
    expect((await viewOf(conversation)).summary).toBeUndefined();

    await conversation.send('And then?');
    expect(model.summaries()).toHaveLength(1);
    await talkUntilSummary(model, conversation);
    expect(model.knows()).toEqual(['fact:oslo']);
  });
}

test(
  'a failure keeps the last summary, and turns that fail twice are passed over',
  onlyWhenThorough,
  async ({ simulator }) => {
    const { model, conversation } = await setUp(simulator);
    await conversation.send('I live in fact:oslo.');
    await talkUntilSummary(model, conversation);
    model.instead.push('', '');
    await talkUntilSummary(model, conversation);
    expect(model.knows()).toEqual(['fact:oslo']);
    expect((await viewOf(conversation)).summary?.isPartial).toBe(true);

    await conversation.send('I keep a fact:cat.');
    await talkUntilSummary(model, conversation);
    await talkUntilSummary(model, conversation);
    expect(model.knows()).toEqual(['fact:oslo', 'fact:cat']);
    expect((await viewOf(conversation)).summary).toEqual({
      text: 'Noted: fact:oslo fact:cat',
      isPartial: true,
    });
  },
);

test('Stop ends a summary with its reply, and the next message is answered', async ({ simulator }) => {
  const { model, conversation } = await setUp(simulator);
  await conversation.send('I live in fact:oslo.');
  model.instead.push({ text: 'Never whole', hold: 'headers' });
  const stopped = talkUntilSummary(model, conversation);
  await expect.poll(() => model.summaries().length).toBe(1);
  expect(conversation.messages.at(-1)!.summary?.isRenewing).toBe(true);
  conversation.stop();
  expect(await stopped).toBeUndefined();
  await model.summaries()[0]!.closed;
  expect(model.summaries()[0]!.hungUp).toBe(true);
  expect(conversation.messages.at(-1)).toMatchObject({
    state: 'stopped',
    summary: { isRenewing: undefined },
  });

  expect((await conversation.send('Go on'))!.text).toBe(longAnswer);
  expect(model.knows()).toEqual(['fact:oslo']);
});

test(
  'a summary that runs long is cut to its share of the window',
  onlyWhenThorough,
  async ({ simulator }) => {
    const { model, conversation } = await setUp(simulator);
    model.instead.push(...Array<Script>(6).fill({ text: ['word '.repeat(380)] }));
    await talkUntilSummary(model, conversation);
    expect((await viewOf(conversation)).summary!.text.length).toBeLessThanOrEqual((maxTokens / 8) * 4);
    await talkUntilSummary(model, conversation);
    for (const { inputTokens } of simulator.requests) expect(inputTokens).toBeLessThanOrEqual(maxTokens);
  },
);

for (const vendor of variants(['compatible', 'anthropic', 'openai', 'gemini'] as const)) {
  test(`${vendor} takes each summary of parallel calls, files and a huge message in a window that it never named`, async ({
    simulator,
  }) => {
    simulator.configure({ contextWindow: 4096 });
    let lookups = 0;
    const tools = { look: tool({ run: () => `fact:r${++lookups} ${'"row", '.repeat(120)}` }) };
    const agent = { tools, maxTokens: 300, history: { summarize: true } };
    const { model, conversation } = await setUp(simulator, { vendor, agent });
    model.answer = ({ turns }) =>
      turns.at(-1)!.role === 'tool'
        ? { text: [longAnswer] }
        : { toolCalls: [{ name: 'look' }, { name: 'look' }] };

    await conversation.send(
      'I live in fact:oslo.',
      new File(['Two lines'], 'note.txt', { type: 'text/plain' }),
    );
    await conversation.append(said('user', `fact:long ${'お茶 '.repeat(9000)}`));
    for (let turn = 0; turn < 20; turn++) expect((await conversation.send('More'))!.text).toBe(longAnswer);

    expect(model.summaries().filter(({ refused }) => refused)).toEqual([]);
    expect(model.knows()).toEqual(expect.arrayContaining(['fact:oslo', 'fact:long', 'fact:r1', 'fact:r2']));
    for (const { prompt } of model.summaries())
      expect(prompt.split('[Result:').length).toBe(prompt.split('[Called').length);
  });
}

test('instructions that crowd the window do not make summaries repeat', async ({ simulator }) => {
  const { model, conversation } = await setUp(simulator, { agent: { instructions: longAnswer.repeat(30) } });
  await conversation.send('I live in fact:oslo.');
  for (let turn = 0; turn < 12; turn++) await conversation.send(`Question fact:q${turn}`);
  const questions = model.summaries().flatMap(({ prompt }) => prompt.match(/Question fact:\w+/g) ?? []);
  expect(questions).toEqual([...new Set(questions)]);
  expect(model.summaries().length).toBeLessThan(6);
  expect(model.knows()).toContain('fact:oslo');
});

test(
  'where nothing fits the model, each message ends in one error and no turn is summarised twice',
  onlyWhenThorough,
  async ({ simulator }) => {
    const { model, chat, conversation } = await setUp(simulator, { agent: { history: { summarize: true } } });
    for (let turn = 0; turn < 30; turn++) await conversation.send(`Question fact:q${turn}`);
    simulator.configure({ contextWindow: 3000 });
    conversation.chat = chat.instructions(longAnswer.repeat(40));
    for (let turn = 0; turn < 3; turn++)
      await expect(conversation.send('Hello?')).rejects.toMatchObject({ code: 'context_length' });
    const answered = model.summaries().filter(({ refused }) => !refused);
    const questions = answered.flatMap(({ prompt }) => prompt.match(/Question fact:\w+/g) ?? []);
    expect(questions).toEqual([...new Set(questions)]);
  },
);

test(
  'summaries that are turned on late catch up over a few cuts',
  onlyWhenThorough,
  async ({ simulator }) => {
    const { model, chat, conversation } = await setUp(simulator);
    conversation.chat = chat.history({ maxTokens });
    for (let turn = 0; turn < 80; turn++) await conversation.send(turn % 10 ? 'More' : `fact:t${turn}`);
    expect(model.summaries()).toEqual([]);

    conversation.chat = chat;
    await talkUntilSummary(model, conversation);
    expect(model.summaries()).toHaveLength(6);
    expect((await viewOf(conversation)).summary?.isPartial).toBe(true);
    await talkUntilSummary(model, conversation);
    expect(model.knows()).toHaveLength(8);
    expect((await viewOf(conversation)).summary?.isPartial).toBe(false);
  },
);

test('what historyLimit leaves out is summarised too', onlyWhenThorough, async ({ simulator }) => {
  const agent = { history: { summarize: true } };
  const { model, conversation } = await setUp(simulator, { agent, historyLimit: 12 });
  await conversation.send('I live in fact:oslo.');
  await talkUntilSummary(model, conversation);
  expect(model.knows()).toEqual(['fact:oslo']);
});

test('a call begins with the summary, also where its message is not loaded', async ({ simulator }) => {
  const { model, chat, open, conversation: first } = await setUp(simulator);
  await first.send('I live in fact:oslo.');
  await talkUntilSummary(model, first);
  for (const text of ['One', 'Two', 'Three']) await first.send(text);
  const conversation = await open();
  expect(conversation.messages.some(({ summary }) => summary)).toBe(false);

  const voice = fakeVoice([]);
  const history = Array.from({ length: 120 }, () => said('user', longAnswer));
  const call = startCall(chat, { ...voice.options, conversation, history });
  await call.ready;
  await call.end();
  const { turns } = voice.commands.find((command) => command.type === 'history')!;
  expect(turns[0]).toEqual({ role: 'user', content: expect.stringContaining('Noted: fact:oslo') });
});
