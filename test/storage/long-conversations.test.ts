import { readFileSync } from 'node:fs';
import { jsonSchema, LlmError, tool, type Chat, type Message } from 'llm-elements';
import {
  exportConversation,
  importConversation,
  memoryStore,
  openConversation,
  type ConversationOptions,
  type ConversationStore,
} from 'llm-elements/storage';
import { fakeProvider } from 'llm-elements/testing';
import type { Simulator } from '../../demo/simulator/index.js';
import { chatOn, png, protocolVendors, simulated } from '../providers/support.js';
import { prose } from '../support/prose.js';
import { expect, test } from '../support/simulator.js';
import { onlyWhenThorough, variants } from '../support/thorough.js';
import { said, texts } from './helpers.js';

const photo = (name: string, padding = 0) => ({
  data: Buffer.concat([Buffer.from(png, 'base64'), Buffer.alloc(padding)]),
  name,
});

/** Each call gives the conversation as a reloaded page has it. */
function opener(chat: Chat, store = memoryStore()) {
  return (options: Partial<ConversationOptions> = {}) =>
    openConversation({ chat, store, id: 'c', pageSize: 4, ...options });
}

const refusals = ({ requests }: Simulator) => requests.filter(({ refused }) => refused).length;

const lastBody = ({ requests }: Simulator) => JSON.stringify(requests.at(-1)!.body);

/** How often a request did not begin with all the messages of the one before. */
function prefixBreaks(requests: { messages: Message[] }[]): number {
  const sent = requests.map(({ messages }) => JSON.stringify(messages).slice(0, -1));
  return sent.filter((json, index) => index > 0 && !json.startsWith(sent[index - 1]!)).length;
}

for (const vendor of variants(protocolVendors)) {
  test.describe(vendor, () => {
    test('a model with 4,096 tokens answers every turn, and its window is remembered over reloads', async ({
      simulator,
    }) => {
      simulator.configure({ contextWindow: 4096 });
      simulator.respond({ text: [prose(400)] });
      const open = opener(chatOn(simulated(simulator, vendor)).instructions('Be brief.'));
      for (let turn = 1; turn <= 30; turn++) {
        await (await open()).send(`Question ${turn}.`);
        expect(simulator.requests.at(-1)).toMatchObject({ prompt: `Question ${turn}.`, system: 'Be brief.' });
        if (turn > 1) expect(lastBody(simulator)).toContain(`Question ${turn - 1}.`);
        if (!refusals(simulator)) expect(lastBody(simulator)).toContain('Question 1.');
      }
      expect(refusals(simulator)).toBe(1);
      const stored = (await open({ pageSize: 100 })).messages;
      expect(stored.map(({ state }) => state)).toEqual(Array(60).fill('complete'));
      expect(texts(stored)[1]).toBe(prose(400));
    });

    for (const [name, limits] of [
      ['five images', { maxImages: 5 }],
      ['a small body', { maxBodyBytes: 150_000 }],
    ] as const) {
      test(`a server that takes ${name} gets the newest photos and all the words`, async ({ simulator }) => {
        simulator.configure(limits);
        simulator.respond('Nice.');
        const open = opener(chatOn(simulated(simulator, vendor)));
        const counts = [];
        for (let turn = 1; turn <= 11; turn++) {
          await (await open()).send(`Photo ${turn}.`, photo(`${turn}.png`, 20_000));
          counts.push(simulator.requests.at(-1)!.media.length);
        }
        expect(counts).toEqual([1, 2, 3, 4, 5, 3, 4, 5, 3, 4, 5]);
        expect(refusals(simulator)).toBe(1);
        expect(lastBody(simulator)).toMatch(/Photo 1\..*\[Left out: 1\.png\]/);
      });
    }

    test('a turn whose own results outgrow the window ends, and no tool runs twice', async ({
      simulator,
    }) => {
      simulator.configure({ contextWindow: 6000 });
      const pages: number[] = [];
      const read = tool({
        input: jsonSchema({ type: 'object' }),
        run: () => `Page ${pages.push(pages.length + 1)}. ${prose(pages.length === 6 ? 50_000 : 2000)}`,
      });
      simulator.respond(() => (pages.length < 8 ? { toolCalls: [{ name: 'read' }] } : 'Done.'));
      const conversation = await opener(chatOn(simulated(simulator, vendor)).tools({ read }))();

      const reply = await conversation.send('Read the book.');

      expect(reply).toMatchObject({ text: 'Done.', steps: { length: 9 } });
      expect(pages).toHaveLength(8);
      const { toolResults } = simulator.requests.at(-1)!;
      expect(toolResults.map(({ text }) => text.slice(0, 7))).toEqual(pages.map((page) => `Page ${page}.`));
      expect(toolResults.at(-1)!.text).toBe(`Page 8. ${prose(2000)}`);
      expect(lastBody(simulator)).toContain('Read the book.');
    });
  });
}

test('old results are shortened and old files left out before any turn is dropped', async () => {
  const provider = fakeProvider(({ messages }) =>
    messages.at(-1)!.role === 'user' ? { toolCalls: [{ name: 'look' }] } : 'Seen.',
  );
  const chat = chatOn(provider).tools({ look: tool({ run: () => prose(1000) }) });
  const conversation = await opener(chat.history({ maxTokens: 12_000 }))();
  for (let turn = 1; turn <= 5; turn++) await conversation.send(`Turn ${turn}.`, photo(`${turn}.png`));

  const sent = texts(provider.requests.at(-1)!.messages);
  expect(sent).toHaveLength(19);
  expect(sent[0]).toBe('Turn 1.[Left out: 1.png]');
  expect(sent[2]).toBe(`${prose(128)} [The rest was left out]`);
  expect(sent.slice(-3)).toEqual(['Turn 5.', '', prose(1000)]);
  expect(conversation.messages.at(-1)!.cut).toMatchObject({ from: 0, resultsFrom: 16, filesFrom: 8 });
});

test(
  'cuts are rare, a reload moves none, and a send reads nothing from before the last',
  onlyWhenThorough,
  async () => {
    const provider = fakeProvider(() => ({ text: [prose(100)] }));
    const memory = memoryStore();
    let oldestRead = Infinity;
    const store: ConversationStore = {
      ...memory,
      read(id, from = 0, to) {
        oldestRead = Math.min(oldestRead, from);
        return memory.read(id, from, to);
      },
    };
    const open = opener(chatOn(provider).history({ maxTokens: 2000 }), store);
    for (let turn = 1; turn <= 50; turn++) {
      oldestRead = Infinity;
      await (await open()).send(`Question ${turn}.`);
    }
    expect(prefixBreaks(provider.requests)).toBe(3);
    expect(oldestRead).toBe(99 - provider.requests.at(-1)!.messages.length);
  },
);

test('without a window, a history of over 1,000 messages is cut in one large step', async () => {
  const provider = fakeProvider(() => 'Yes.');
  const store = memoryStore();
  const messages = Array.from({ length: 996 }, (_, index) => ({
    ...said(index % 2 ? 'assistant' : 'user', `Message ${index}.`),
    id: `m${index}`,
    parentId: index ? `m${index - 1}` : undefined,
  }));
  const file = JSON.stringify({ format: 'llm-elements/conversation', version: 1, messages });
  const { id } = await importConversation(store, file);
  const open = opener(chatOn(provider), store);
  for (let turn = 0; turn < 5; turn++) await (await open({ id })).send('More.');
  expect(provider.requests.map((request) => request.messages.length)).toEqual([997, 999, 499, 501, 503]);

  await (await open({ id, chat: chatOn(provider).history(false) })).send('All of it.');
  expect(provider.requests.at(-1)!.messages).toHaveLength(1007);
});

test("system messages and the chat's own messages stay through every cut", async () => {
  const provider = fakeProvider(() => ({ text: prose(200) }));
  const chat = chatOn(provider).user('Example?').assistant('Example.').history({ maxTokens: 1000 });
  const open = opener(chat);
  await (await open()).send('First.');
  await (await open()).append(said('system', 'The visitor has paid.'));
  for (let turn = 0; turn < 15; turn++) await (await open()).send('More.');

  const sent = texts(provider.requests.at(-1)!.messages);
  expect(sent.slice(0, 4)).toEqual(['Example?', 'Example.', 'The visitor has paid.', 'More.']);
});

test('instructions that are larger than the window still leave room for a conversation', async () => {
  const provider = fakeProvider(() => 'Yes.');
  const conversation = await opener(
    chatOn(provider).instructions(prose(5000)).history({ maxTokens: 4000 }),
  )();
  for (let turn = 0; turn < 10; turn++) await conversation.send('More.');
  expect(provider.requests.at(-1)).toMatchObject({ instructions: prose(5000), messages: { length: 19 } });
});

test('instructions that the model cannot take end in one error, and cost no history', async ({
  simulator,
}) => {
  simulator.respond('Yes.');
  const conversation = await opener(chatOn(simulated(simulator, 'openai')).instructions(prose(5000)))();
  for (let turn = 1; turn <= 20; turn++) await conversation.send(`Question ${turn}.`);

  simulator.configure({ contextWindow: 4000 });
  await expect(conversation.send('And now?')).rejects.toMatchObject({ code: 'context_length' });
  expect(refusals(simulator)).toBeLessThanOrEqual(8);

  simulator.configure({ contextWindow: 100_000 });
  await conversation.retry();
  expect(lastBody(simulator)).toContain('Question 1.');
});

test('a question that is too large fails alone, and costs no earlier turn', async ({ simulator }) => {
  simulator.configure({ contextWindow: 8000 });
  simulator.respond('Yes.');
  for (const history of [{}, { maxTokens: 6000 }]) {
    const conversation = await opener(chatOn(simulated(simulator, 'anthropic')).history(history))();
    await conversation.send('My name is Ann.');
    await expect(conversation.send(`Paste. ${prose(30_000)}`)).rejects.toMatchObject({
      code: 'context_length',
    });
    await conversation.send('Never mind.');
    expect(lastBody(simulator)).toMatch(/My name is Ann.*Paste.*The rest was left out.*Never mind/);
    const before = refusals(simulator);
    await conversation.send('Thanks.');
    expect(refusals(simulator)).toBe(before);
  }
});

test("a 429 for a request that is larger than a minute's allowance is not waited out", async ({
  simulator,
}) => {
  const message = 'Request too large for gpt-4o on tokens per min (TPM): Limit 3000, Requested 3400.';
  simulator.respond(({ inputTokens }) =>
    inputTokens > 3000 ? { error: { kind: 'rate_limit', message } } : { text: [prose(400)] },
  );
  const conversation = await opener(chatOn(simulated(simulator, 'openai'), { maxRetries: 2 }))();
  const file = new File(['1042,Ann Smith,19.90\n'.repeat(7200)], 'a.csv');
  await expect(conversation.send('Sum this.', file)).rejects.toMatchObject({ code: 'context_length' });
  expect(simulator.requests).toHaveLength(1);
  for (let turn = 0; turn < 12; turn++) expect(await conversation.send('Hi.')).toBeDefined();
});

test("one model's window does not hold for another, and is still known after a change back", async ({
  simulator,
}) => {
  simulator.configure({ contextWindow: { small: 2000 } });
  simulator.respond({ text: [prose(400)] });
  const chat = chatOn(simulated(simulator, 'compatible'));
  const conversation = await opener(chat.model('small'))();
  for (let turn = 1; turn <= 8; turn++) await conversation.send(`Question ${turn}.`);
  expect(lastBody(simulator)).not.toContain('Question 1.');

  conversation.chat = chat.model('large');
  await conversation.send('And you?');
  expect(lastBody(simulator)).toContain('Question 1.');

  conversation.chat = chat.model('small');
  await conversation.send('And you?');
  expect(refusals(simulator)).toBe(1);
});

test('a fallback with a larger window is asked before anything is cut', async ({ simulator }) => {
  simulator.configure({ contextWindow: { small: 1000 } });
  simulator.respond({ text: [prose(400)] });
  const conversation = await opener(
    chatOn(simulated(simulator, 'compatible')).model('small').fallback('large'),
  )();
  for (let turn = 1; turn <= 5; turn++) await conversation.send(`Question ${turn}.`);
  expect(lastBody(simulator)).toContain('Question 1.');
});

test('each branch has its own cut, and an export keeps it', async () => {
  const provider = fakeProvider(() => ({ text: prose(200) }));
  const store = memoryStore();
  const open = opener(chatOn(provider).history({ maxTokens: 1500 }), store);
  const conversation = await open({ pageSize: 100 });
  for (let turn = 1; turn <= 9; turn++) await conversation.send(`Question ${turn}.`);
  const [oldest] = texts(provider.requests.at(-1)!.messages);
  expect(oldest).not.toBe('Question 1.');

  const { id } = await importConversation(store, await exportConversation(store, 'c'));
  await (await open({ id })).send('More.');
  expect(texts(provider.requests.at(-1)!.messages)[0]).toBe(oldest);

  await conversation.edit(conversation.messages[4]!.id, 'Something else.');
  expect(texts(provider.requests.at(-1)!.messages)[0]).toBe('Question 1.');
});

test('middleware that rewrites or adds messages neither moves a cut nor is bypassed', async () => {
  const rewrites: ((messages: Message[]) => Message[])[] = [
    (messages) =>
      messages.map(({ role }, index) => said(role, texts(messages)[index]!.replace('1234', '****'))),
    (messages) => [said('user', 'Note.'), ...messages.map((message) => ({ ...message }))],
  ];
  for (const [index, rewrite] of rewrites.entries()) {
    const provider = fakeProvider(() => ({ text: prose(200) }));
    const chat = chatOn(provider)
      .history({ maxTokens: 2000 })
      .use({
        agent: ({ request, ...context }, next) =>
          next({ ...context, request: { ...request, messages: rewrite(request.messages) } }),
      });
    const open = opener(chat);
    for (let turn = 0; turn < 20; turn++) await (await open()).send('PIN 1234');
    expect(prefixBreaks(provider.requests)).toBe(2);
    expect(texts(provider.requests.at(-1)!.messages)[0]).toBe(['PIN ****', 'Note.'][index]);
  }
});

test('history: false sends everything, and passes a refusal on', async ({ simulator }) => {
  simulator.configure({ contextWindow: 1000 });
  simulator.respond({ text: [prose(1200)] });
  const conversation = await opener(chatOn(simulated(simulator, 'openai')).history(false))();
  await conversation.send('One.');
  await expect(conversation.send('Two.')).rejects.toMatchObject({ code: 'context_length' });
  expect(simulator.requests).toHaveLength(2);
});

test('a window that is no whole number above 0 is named in the error', async () => {
  for (const maxTokens of [0, -1, 1.5, NaN, '4000' as never]) {
    const conversation = await opener(chatOn(fakeProvider('Yes.')).history({ maxTokens }))();
    await expect(conversation.send('Hi')).rejects.toThrow('history.maxTokens must be a whole number above 0');
  }
});

test('a setting of another form is refused, and not taken for none', async () => {
  for (const setting of [32_000, true, 'all', { maxToken: 100 }, { summarize: 'yes' }]) {
    const conversation = await opener(chatOn(fakeProvider('Yes.')).history(setting as never))();
    await expect(conversation.send('Hi')).rejects.toThrow('history must be false, or like');
  }
});

test('turns 801 to 1,000 send no more than turns 101 to 300', onlyWhenThorough, async () => {
  const sizes: number[] = [];
  const provider = fakeProvider(({ messages }) => {
    sizes.push(texts(messages).join('').length);
    provider.requests.length = 0;
    return { text: [prose(300)] };
  });
  const conversation = await opener(chatOn(provider).history({ maxTokens: 32_000 }))();
  for (let turn = 0; turn < 1000; turn++) await conversation.send(prose(50));
  const sum = (from: number, to: number) => sizes.slice(from, to).reduce((total, size) => total + size);
  expect(sum(800, 1000) / sum(100, 300)).toBeLessThan(1.2);
});

for (const [message, left] of [
  ['image dimensions exceed max allowed size for many-image requests: 2000 pixels', 3],
  ['A maximum of 100 PDF pages may be provided.', 3],
  ['Too much media: 120 document pages + 0 images > 100', 3],
  ['image exceeds 5 MB maximum', undefined],
] as const) {
  test(`"${message}" ${left ? 'leaves out old files' : 'cuts nothing'}`, async ({ simulator }) => {
    simulator.respond(({ media }) =>
      media.length > 5 ? { error: { kind: 'invalid_request', message } } : 'Yes.',
    );
    const conversation = await opener(chatOn(simulated(simulator, 'anthropic')))();
    for (let turn = 1; turn <= 6; turn++)
      await conversation.send('Look.', photo('a.png', 20_000)).catch(() => {});
    expect(simulator.requests.slice(6).map(({ media }) => media.length)).toEqual(left ? [left] : []);
  });
}

test("a provider of the user's own names what there was too much of", async () => {
  const provider = fakeProvider(({ messages }) =>
    messages.length > 6 ? new LlmError('limit', 'Zu viel.', { overflow: 'bytes' }) : 'Ja.',
  );
  const conversation = await opener(chatOn(provider))();
  for (let turn = 1; turn <= 10; turn++) await conversation.send('Mehr.');
  expect(provider.requests).toHaveLength(11);
});

test('a turn keeps its calls and results where its question alone is over the window', async () => {
  const look = { toolCalls: [{ name: 'look' }] };
  const provider = fakeProvider([look, look, 'Done.']);
  const chat = chatOn(provider).tools({ look: tool({ run: () => prose(300) }) });
  await (await opener(chat.history({ maxTokens: 1000 }))()).send(prose(2000));
  expect(texts(provider.requests[2]!.messages)).toEqual([prose(2000), '', prose(300), '', prose(300)]);
});

test('a limit that was only learnt does not make a turn forget its calls', async () => {
  const write = { toolCalls: [{ name: 'write', arguments: { text: prose(100) } }] };
  const refusal = new LlmError('context_length', 'Full.');
  const provider = fakeProvider([prose(300), refusal, 'Yes.', write, write, write, write, 'Done.']);
  const conversation = await opener(chatOn(provider).tools({ write: tool({ run: () => 'Saved.' }) }))();
  for (const text of ['One.', 'Two.', 'Write it all.']) await conversation.send(text);
  expect(texts(provider.requests.at(-1)!.messages).filter((text) => text === 'Saved.')).toHaveLength(4);
});

test('a refusal after the first word is not tried again', async () => {
  const provider = fakeProvider([
    'One.',
    'Two.',
    { text: 'Thr', error: new LlmError('context_length', 'Full.') },
  ]);
  const conversation = await opener(chatOn(provider))();
  for (const text of ['1', '2']) await conversation.send(text);
  await expect(conversation.send('3')).rejects.toThrow('Full.');
  expect(texts(conversation.messages).at(-1)).toBe('Thr');
});

test('a stored cut of version 1 is read back whole, and goes on as it was', async () => {
  const store = memoryStore();
  const text = readFileSync(new URL('fixtures/v1-cut/export.json', import.meta.url), 'utf8');
  const { id } = await importConversation(store, text);
  const withDepths = JSON.parse(text).messages.map((each, depth) => (each.cut ? { ...each, depth } : each));
  expect(JSON.parse(await exportConversation(store, id)).messages).toEqual(withDepths);

  const provider = fakeProvider('Yes.');
  await (await opener(chatOn(provider), store)({ id, pageSize: 1 })).send('More.');
  expect(texts(provider.requests[0]!.messages)).toEqual([
    'The visitor has paid.',
    'See this.[Left out: a.txt]',
    'Seen.',
    'And now?',
    'Nothing.',
    'More.',
  ]);

  await expect(importConversation(store, text.replace('"from": 3', '"from": "3"'))).rejects.toThrow(
    'cut.from',
  );
});
