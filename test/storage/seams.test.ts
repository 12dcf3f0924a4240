import { readFileSync } from 'node:fs';
import { createClient, jsonSchema, outcomeOf, tool } from 'llm-elements';
import { companion } from 'llm-elements/providers';
import {
  exportConversation,
  exportMarkdown,
  importConversation,
  memoryStore,
  openConversation,
  searchConversations,
} from 'llm-elements/storage';
import { fakeProvider } from 'llm-elements/testing';
import { expect, test } from '../routes/routes.js';
import { calling, eventsOf, gate, never, resultsIn, resultTexts } from '../support/client.js';

const said = (role, text) => ({ role, parts: [{ type: 'text', text }] });

/** `open` gives the same conversation again, as a reload or a second tab does. */
function shop(script, agent = {}) {
  const model = fakeProvider(script);
  const owner = createClient({ providers: [model], agents: { shop: agent } });
  const store = memoryStore();
  const open = (chat = owner.agent('shop')) => openConversation({ chat, store, id: 'help' });
  return { owner, store, open, requests: model.requests };
}

const activeCalls = ({ messages }) => messages.flatMap((message) => message.activeCalls ?? []);

for (const isHosted of [false, true]) {
  const route = isHosted ? 'through a companion' : 'directly';
  const chatOf = async (owner, host) =>
    isHosted ? createClient({ providers: [companion(await host(owner))] }).chat() : owner.agent('shop');

  test(`a waiting call survives a reload, and only its first answer counts, ${route}`, async ({ host }) => {
    const { owner, open, requests } = shop([calling('size', 'size'), 'Ordered.'], {
      tools: { size: tool({}) },
    });
    // A page that has tools of its own still leaves the agent's to the visitor.
    const chat = (await chatOf(owner, host)).tools({ title: tool({ run: () => 'Home' }) });
    const before = await open(chat);
    const [first, second] = (await before.send('Two shirts.')).toolCalls;
    before.close();

    const [tab, other] = [await open(chat), await open(chat)];
    expect(activeCalls(tab)).toEqual(
      [first, second].map(({ id }) => ({ id, name: 'size', state: 'waiting' })),
    );
    expect((await tab.answer(second.id, { size: 'L' })).stopReason).toBe('tool_calls');
    expect(await other.answer(second.id, { size: 'XL' })).toBeUndefined();
    expect(requests).toHaveLength(1);

    expect((await other.answer(first.id, 'S')).text).toBe('Ordered.');
    expect(resultTexts(requests[1].messages)).toEqual(['S', '{"size":"L"}']);
    expect([activeCalls(other), other.messages.map(({ role }) => role).join()]).toEqual([
      [],
      'user,assistant,tool,assistant',
    ]);
  });

  test(`metadata is stored and exported, and no provider gets it, ${route}`, async ({ host }) => {
    const tagging = {
      async step(_context, next) {
        const step = await next();
        return { ...step, message: { ...step.message, metadata: { checked: true } } };
      },
    };
    const { owner, open, store, requests } = shop('Hello.', { middleware: [tagging] });
    const conversation = await open(await chatOf(owner, host));
    await conversation.append({ ...said('user', 'Hi'), metadata: { page: '/tea' } });
    await conversation.respond();
    await conversation.send('Again');
    await conversation.setMetadata(conversation.messages[2].id, { rating: 1 });

    const { id } = await importConversation(store, await exportConversation(store, 'help'));
    const copy = await openConversation({ chat: conversation.chat, store, id });
    expect(copy.messages.map(({ metadata }) => metadata)).toEqual([
      { page: '/tea' },
      { checked: true },
      { rating: 1 },
      { checked: true },
    ]);
    expect(JSON.stringify(requests)).not.toMatch(/metadata|createdAt|siblings/);
  });

  test(`a running tool's progress is in the snapshot, ${route}`, async ({ host }) => {
    const { open: finish, opened } = gate();
    const slow = tool({ run: (_input, { progress }) => (progress({ message: 'Half' }), opened) });
    const { owner, open } = shop([calling('slow'), 'Done.'], { tools: { slow } });
    const conversation = await open(await chatOf(owner, host));
    const reply = conversation.send('Go.');
    await expect
      .poll(() => activeCalls(conversation))
      .toMatchObject([{ state: 'running', progress: { message: 'Half' } }]);
    finish();
    await reply;
    expect(activeCalls(conversation)).toEqual([]);
  });
}

test('a message in place of an answer cancels the waiting call, and a bad answer leaves it waiting', async () => {
  const { open } = shop([calling('size'), 'Fine.'], { tools: { size: tool({}) } });
  const conversation = await open();
  const [{ id }] = (await conversation.send('A shirt.')).toolCalls;
  const cycle = { self: {} };
  cycle.self = cycle;
  await expect(conversation.answer(id, cycle)).rejects.toThrow('no JSON form');
  expect(activeCalls(conversation)).toHaveLength(1);

  await conversation.send('Never mind.');
  expect([resultsIn(conversation.messages).map(outcomeOf), activeCalls(conversation)]).toEqual([
    ['cancelled'],
    [],
  ]);
  expect(await conversation.answer(id, 'S')).toBeUndefined();
});

test('an error as the answer fails the waiting call, and a promise is awaited', async () => {
  const conversation = await shop([calling('size', 'size'), 'Fine.'], { tools: { size: tool({}) } }).open();
  const [first, second] = (await conversation.send('Two shirts.')).toolCalls;
  await conversation.answer(first.id, new Error('The form was closed.'));
  await conversation.answer(second.id, Promise.resolve('S'));
  expect(resultsIn(conversation.messages).map(outcomeOf)).toEqual(['failed', 'done']);
  expect(resultTexts(conversation.messages)).toEqual(['The form was closed.', 'S']);
});

test('a reply that middleware has masked holds the original in none of its steps', async () => {
  const mask = (value) => JSON.parse(JSON.stringify(value).replaceAll('4111', 'card'));
  async function agent(_context, next) {
    const reply = await next();
    return { ...reply, messages: mask(reply.messages), structured: mask(reply.structured) };
  }
  const { owner } = shop([{ text: 'Card 4111?', ...calling('look') }, { json: { card: '4111' } }], {
    tools: { look: tool({ run: () => 'Found.' }) },
    schema: jsonSchema({ type: 'object' }),
    middleware: [{ agent, holdsStream: true }],
  });
  const events = await eventsOf(owner.agent('shop').user('Go.').stream());
  expect(events.at(-1).reply.structured).toEqual({ card: 'card' });
  expect(JSON.stringify(events)).not.toContain('4111');
});

test('a tool that is stopped while it runs is interrupted, and the one behind it cancelled', async () => {
  const conversation = await shop([calling('slow', 'slow')], {
    tools: { slow: tool({ run: () => never }) },
  }).open();
  const reply = conversation.send('Go.');
  await expect.poll(() => activeCalls(conversation)).toMatchObject([{ state: 'running' }]);
  conversation.stop();
  await reply;
  expect(resultsIn(conversation.messages).map(({ outcome }) => outcome)).toEqual([
    'interrupted',
    'cancelled',
  ]);
});

test('results that version 1 stored have outcomes by their words', () => {
  const outcomeFor = (text, isError = true) =>
    outcomeOf({ type: 'tool-result', callId: 'a', ...said('tool', text), isError });
  expect(outcomeFor('The user declined this call.')).toBe('declined');
  expect(outcomeFor('The user declined this call.', false)).toBe('done');
  expect(outcomeFor('This call was cancelled before it gave a result.')).toBe('cancelled');
  expect(outcomeFor('This call was interrupted. It may or may not have taken effect.')).toBe('interrupted');
  expect(outcomeFor('This call was begun, but its outcome is not known.')).toBe('interrupted');
  expect(outcomeFor('No such city.')).toBe('failed');
});

test('an attempt that middleware takes back is in no branch, export, search or later request', async () => {
  const again = {
    agent: async (_context, next) => ((await next()).text === 'Secret two.' ? next() : 'Unreached.'),
  };
  const script = [{ text: 'Secret one.', ...calling('look') }, 'Secret two.', 'Good.', 'Next.'];
  const { owner, open, store, requests } = shop(script, {
    tools: { look: tool({ run: () => 'Secret result.' }) },
  });
  const first = await open(owner.agent('shop').use(again));
  await first.send('Go.');
  const conversation = await open();
  await conversation.send('More.');

  expect(conversation.messages.map(({ parts, siblings }) => [parts[0].text, siblings.count])).toEqual([
    ['Go.', 1],
    ['Good.', 1],
    ['More.', 1],
    ['Next.', 1],
  ]);
  expect(JSON.parse(await exportConversation(store, 'help')).messages).toHaveLength(4);
  expect(await searchConversations(store, 'secret')).toEqual([]);
  expect(JSON.stringify([await store.read('help'), requests.at(-1)])).not.toContain('Secret');
});

test('middleware that answers after a failure keeps the tool that ran, and middleware may change messages', async () => {
  const apology = { agent: (_context, next) => next().catch(() => 'Sorry.') };
  const masking = {
    async agent(_context, next) {
      const reply = await next();
      return { ...reply, messages: JSON.parse(JSON.stringify(reply.messages).replace('4111', '****')) };
    },
  };
  const order = tool({ needsApproval: true, run: () => 'Charged 4111.' });
  const { open } = shop([calling('order'), { text: 'Half', error: new Error('Down.') }], {
    tools: { order },
    middleware: [masking, apology],
  });
  const before = await open();
  const { toolCalls } = await before.send('Go.');
  expect((await before.approve(toolCalls[0].id)).text).toBe('Sorry.');

  expect((await open()).messages).toMatchObject([
    said('user', 'Go.'),
    { state: 'complete', parts: [{ name: 'order' }] },
    { parts: [{ outcome: 'done', parts: [{ text: 'Charged ****.' }] }] },
    { state: 'complete', parts: [{ text: 'Sorry.' }] },
  ]);
});

test('a file keeps outcomes, sources and metadata, and never a ticket or a receipt', async () => {
  const store = memoryStore();
  const text = readFileSync(new URL('fixtures/v1-seams/export.json', import.meta.url), 'utf8');
  const { id } = await importConversation(store, text);
  const { messages } = JSON.parse(await exportConversation(store, id));
  expect(messages).toEqual(JSON.parse(text).messages);
  expect(await exportMarkdown(store, id)).toContain('- \\[1\\] Returns');

  const forged = text
    .replace('"name": "find"', '"name": "find", "ticket": "v1.a"')
    .replace('"id": "b"', '"id": "b", "receipt": "v1.b"');
  const stored = await store.read((await importConversation(store, forged)).id);
  expect([forged.match(/v1\./g).length, JSON.stringify(stored).includes('v1.')]).toEqual([2, false]);
});
