import { jsonSchema, tool, type Chat, type Message } from 'llm-elements';
import { memoryStore, openConversation } from 'llm-elements/storage';
import type { Simulator } from '../../demo/simulator/index.js';
import { png } from '../providers/support.js';
import { crashed, said } from '../storage/helpers.js';
import { prose } from '../support/prose.js';
import { onlyWhenThorough, variants } from '../support/thorough.js';
import { expect, test } from './setup.js';

const unhurried = { requestsPerMinute: 1000 };

const open = (chat: Chat, store = memoryStore()) => openConversation({ chat, store, id: 'c' });

const refusals = ({ requests }: Simulator) => requests.filter(({ refused }) => refused).length;

const lastBody = ({ requests }: Simulator) => JSON.stringify(requests.at(-1)!.body);

const looking = (run: () => unknown) => ({ look: tool({ input: jsonSchema({ type: 'object' }), run }) });

test(
  "a vendor's window is learnt through a companion, and remembered over reloads",
  onlyWhenThorough,
  async ({ start, simulator }) => {
    simulator.configure({ contextWindow: 4096 });
    simulator.respond({ text: [prose(400)] });
    const site = await start({ limits: unhurried });
    const store = memoryStore();
    for (let turn = 1; turn <= 22; turn++) {
      const reply = await (await open(site.visit(), store)).send(`Question ${turn}.`);
      expect(reply?.text).toBe(prose(400));
    }
    expect(refusals(simulator)).toBe(1);
  },
);

test("so is a vendor's limit on images, though its words never reach the page", async ({
  start,
  simulator,
}) => {
  simulator.configure({ maxImages: 5 });
  simulator.respond('Nice.');
  const conversation = await open((await start()).visit());
  for (let turn = 1; turn <= 11; turn++)
    await conversation.send('Look.', { data: Buffer.from(png, 'base64') });
  expect(refusals(simulator)).toBe(1);
  expect(simulator.requests.at(-1)!.media).toHaveLength(5);
  expect(lastBody(simulator).match(/Look\./g)).toHaveLength(11);
});

for (const limits of variants([{ messages: 12 }, { requestValues: 150 }, { requestBytes: 4000 }])) {
  test(`a conversation stays within the companion's own ${Object.keys(limits)[0]}`, async ({
    start,
    simulator,
  }) => {
    simulator.respond({ text: [prose(100)] });
    const site = await start({ limits: { ...unhurried, ...limits } });
    const conversation = await open(site.visit());
    for (let turn = 1; turn <= 20; turn++) await conversation.send(`Question ${turn}.`);
    expect(lastBody(simulator)).toContain('Question 19.');
    expect(site.logs.filter(({ status }) => status === 413).length).toBeLessThanOrEqual(1);
  });
}

test("the agent's window holds in a conversation, which records its cuts, and for a bare send", async ({
  start,
  simulator,
}) => {
  simulator.configure({ contextWindow: 3000 });
  simulator.respond({ text: [prose(300)] });
  const site = await start({ agent: { instructions: prose(1000), history: { maxTokens: 3000 } } });
  const conversation = await open(site.visit());
  for (let turn = 1; turn <= 12; turn++) await conversation.send(`Question ${turn}.`);
  const { from } = conversation.messages.at(-1)!.cut!;
  expect(simulator.requests.at(-1)!.turns).toHaveLength(23 - from);

  const reply = await site.visit().messages(conversation.messages).user('Bare?').send();
  expect(reply.warnings).toEqual([]);
  expect(refusals(simulator)).toBe(0);
});

test("by default the window is what a user's day affords, unless the agent wants everything", async ({
  start,
  simulator,
}) => {
  simulator.respond('Yes.');
  for (const history of [undefined, false] as const) {
    const conversation = await open((await start({ agent: { history } })).visit());
    for (let turn = 1; turn <= 40; turn++) {
      await conversation.append(said('user', `Question ${turn}.`));
      await conversation.append(said('assistant', prose(1000)));
    }
    await conversation.send('And?');
    expect(lastBody(simulator).includes('Question 1.')).toBe(history === false);
  }
});

test('a document that is larger than that window can still be asked about', async ({ start, simulator }) => {
  simulator.respond('Yes.');
  const conversation = await open((await start()).visit());
  await conversation.send('My name is Ann.');
  await conversation.send('Read this.', new File([`${prose(35_000)} The end.`], 'terms.txt'));
  await conversation.send('How does it end?');
  expect(lastBody(simulator)).toMatch(/My name is Ann.*The end\./);
});

test('a file that is too large for the rest of today blocks nothing, and is sent again once it can be', async ({
  start,
  simulator,
}) => {
  simulator.reply({ text: 'Yes.', usage: { inputTokens: 120_000 } });
  simulator.respond('Yes.');
  const conversation = await open((await start()).visit());
  await conversation.send('My name is Ann.');
  const file = new File(['1042,Ann Smith,19.90\n'.repeat(16_000)], 'a.csv');
  await expect(conversation.send('Sum this.', file)).rejects.toMatchObject({ code: 'quota' });

  for (const text of ['Never mind.', 'Thanks.']) {
    await conversation.send(text);
    expect(lastBody(simulator)).toMatch(/My name is Ann.*\[Left out: a\.csv\]/);
    expect(conversation.messages.at(-1)!.cut!.shortened).toHaveProperty('2');
  }

  // Another companion has a whole day's budget, as this one has tomorrow.
  conversation.chat = (await start()).visit();
  await conversation.send('Now sum it.');
  expect(lastBody(simulator)).toContain('1042,Ann Smith');
  expect(conversation.messages.at(-1)!.cut!.shortened).toEqual({});
});

test("a server tool's huge result reaches the model by its start, in the same turn", async ({
  start,
  simulator,
}) => {
  let runs = 0;
  simulator.reply({ toolCalls: [{ name: 'look' }] });
  simulator.respond('Found.');
  const tools = looking(() => `ORDER-${++runs} ${prose(260_000)}`);
  const conversation = await open((await start({ agent: { tools } })).visit());
  expect(await conversation.send('Look it up.')).toMatchObject({
    text: 'Found.',
    warnings: [expect.stringContaining('room')],
  });
  await conversation.send('Thanks.');
  expect(simulator.requests.at(-1)!.toolResults[0]!.text).toMatch(/^ORDER-1 .*\[The rest was left out\]$/);
  expect(runs).toBe(1);
});

test("a page can shorten a server tool's result, and cannot change it", async ({ start, simulator }) => {
  simulator.reply({ toolCalls: [{ name: 'look' }] });
  simulator.respond('Found.');
  const whole = `Unpaid. ${prose(1000)}`;
  const chat = (await start({ agent: { tools: looking(() => whole) } })).visit().user('Look it up.');
  const { messages } = await chat.send();

  async function seenAs(text: string) {
    const rewritten = JSON.parse(JSON.stringify(messages).replace(whole, text)) as Message[];
    await chat.messages(rewritten).user('And?').send();
    return simulator.requests.at(-1)!.toolResults[0]!.text;
  }
  const note = ' [The rest was left out]';
  for (const length of [512, 1024, 2048]) {
    const shortened = whole.slice(0, length) + note;
    expect(await seenAs(shortened)).toBe(shortened);
  }
  const start512 = whole.slice(0, 512);
  for (const forged of [start512, start512.replace('Unpaid.', 'Is paid') + note, whole.slice(0, 600) + note])
    expect(await seenAs(forged)).toContain('could not be verified');
});

test("an agent's malformed history is refused at start-up, or else named when the agent loads", async ({
  start,
}) => {
  for (const history of [{ maxToken: 100 }, 8000, true])
    await expect(start({ agent: { history: history as never } })).rejects.toThrow(
      'history of the agent "support" must be false',
    );
  await expect(start({ agent: { history: { maxTokens: '8000' as never } } })).rejects.toThrow(
    'not the string 8000',
  );

  const site = await start({
    clientOptions: { agents: { support: async () => ({ history: { maxTokens: 0 } }) } },
  });
  await expect((await open(site.visit())).send('Hi')).rejects.toThrow();
  expect(String(site.errors[0])).toContain('history.maxTokens must be a whole number above 0');
});

test('a paste that was refused costs later turns only its start', async ({ start, simulator }) => {
  simulator.respond('Yes.');
  const conversation = await open((await start()).visit());
  await conversation.send('My name is Ann.');
  await expect(conversation.send(prose(250_000))).rejects.toMatchObject({ code: 'quota' });
  for (const text of ['Never mind.', 'Thanks.']) {
    await conversation.send(text);
    expect(simulator.requests.at(-1)!.inputTokens).toBeLessThan(1000);
    expect(lastBody(simulator)).toContain('My name is Ann.');
  }
});

for (const [change, before, after] of [
  ['a larger model', { model: 'small' }, { model: 'large' }],
  ['a larger window', { history: { maxTokens: 1000 } }, { history: { maxTokens: 20_000 } }],
  ['history: false', { history: { maxTokens: 1000 } }, { history: false }],
] as const) {
  test(`an owner's change to ${change} brings back what was cut, and a restart does not`, async ({
    start,
    simulator,
  }) => {
    simulator.configure({ contextWindow: { small: 1000 } });
    simulator.respond({ text: [prose(300)] });
    const conversation = await open((await start({ agent: before })).visit());
    for (let turn = 1; turn <= 5; turn++) await conversation.send(`Question ${turn}.`);
    const refused = refusals(simulator);

    conversation.chat = (await start({ agent: before })).visit();
    await conversation.send('Restarted?');
    expect(lastBody(simulator)).not.toContain('Question 1.');
    expect(refusals(simulator)).toBe(refused);

    conversation.chat = (await start({ agent: after })).visit();
    for (const text of ['Changed?', 'Still?']) {
      await conversation.send(text);
      expect(lastBody(simulator)).toContain('Question 1.');
    }
  });
}

test(
  'a page that is left before the refusal comes is followed by one that sends less',
  onlyWhenThorough,
  async ({ start, simulator }) => {
    simulator.respond({ text: [prose(100)] });
    const site = await start();
    const chat = site.visit();
    const store = memoryStore();
    const left = await open(chat, store);
    for (let turn = 1; turn <= 8; turn++) await left.send(`Question ${turn}.`);

    simulator.reply({ error: 'context_length', hold: 'headers' });
    const sent = left.send('And?');
    await expect.poll(async () => (await store.read('c')).at(-1)?.resumeId).toBeDefined();
    await simulator.received(8);
    simulator.configure({ contextWindow: 800 });
    const next = await open(chat, await crashed(store));
    simulator.release();
    await sent;

    await expect.poll(() => next.getSnapshot().status).toBe('idle');
    expect(next.messages.at(-1)!.state).toBe('complete');
    expect(next.messages.at(-1)!.cut!.from).toBeGreaterThan(0);
  },
);

test('a smaller request has an id of its own, and is the same when it is sent again', async ({
  start,
  simulator,
}) => {
  simulator.reply({ text: 'Yes.', usage: { inputTokens: 120_000 } });
  simulator.respond('Yes.');
  const bodies: { id: string }[] = [];
  let isLosing = false;
  async function losingFetch(url: string | URL | Request, init?: RequestInit) {
    const isStep = typeof url === 'string' && url.endsWith('/chat');
    if (isStep) bodies.push(JSON.parse(init!.body as string));
    if (isLosing && isStep && (init!.body as string).includes('Left out')) throw new TypeError('Lost.');
    return fetch(url, init);
  }
  const chat = (await start()).visit({ fetch: losingFetch, reconnectDelay: () => 0 });
  const store = memoryStore();
  const conversation = await open(chat, store);
  await conversation.send('Hello.');
  await conversation
    .send('Sum this.', new File(['1042,Ann Smith,19.90\n'.repeat(16_000)], 'a.csv'))
    .catch(() => {});

  isLosing = true;
  bodies.length = 0;
  await expect(conversation.send('Never mind.')).rejects.toMatchObject({ code: 'network' });
  isLosing = false;
  expect((await (await open(chat, store)).retry())?.text).toBe('Yes.');

  const [whole, ...smaller] = bodies;
  expect(smaller[0]!.id).not.toBe(whole!.id);
  expect(new Set(smaller.map((body) => JSON.stringify(body))).size).toBe(1);
});
