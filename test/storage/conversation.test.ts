import { createClient, LlmError, tool, type Message, type Provider, type Tools } from 'llm-elements';
import { memoryStore, openConversation, type ConversationOptions } from 'llm-elements/storage';
import { fakeProvider, type FakeTurn } from 'llm-elements/testing';
import { expect, test } from 'playwright/test';
import { crashed, never, said, texts } from './helpers.js';

async function setUp(
  script: Parameters<typeof fakeProvider>[0],
  options: Partial<ConversationOptions> = {},
  tools?: Tools,
) {
  const provider = fakeProvider(script);
  const chat = createClient({ providers: [provider], maxRetries: 0 })
    .chat()
    .tools(tools ?? {});
  const { store = memoryStore() } = options;
  const open = (more = {}) => openConversation({ chat, store, id: 'c', ...options, ...more });
  return { provider, chat, store, open, conversation: await open() };
}

const call = (name: string, id = name) => ({ toolCalls: [{ id, name }] });

function counted(more = {}) {
  const runs: unknown[] = [];
  return { runs, pay: tool({ run: (input) => `paid ${runs.push(input)}`, ...more }) };
}

test('a turn is stored with its author, title, usage and citations', async () => {
  const citations = [{ url: 'https://example.com' }];
  const { conversation, open } = await setUp(
    { text: 'Hi', citations, usage: { inputTokens: 3 } },
    { owner: 'u1' },
  );
  expect((await conversation.send('Hello\nthere'))?.text).toBe('Hi');
  const snapshot = (await open()).getSnapshot();
  expect(snapshot).toEqual(conversation.getSnapshot());
  expect(snapshot).toMatchObject({
    title: 'Hello',
    status: 'idle',
    messages: [
      { author: 'u1' },
      { state: 'complete', citations, usage: { inputTokens: 3 }, model: 'fake-model' },
    ],
  });
  await expect(open({ owner: 'u2' })).rejects.toThrow('another owner');
});

test("the user's message is stored before the request, and the reply while it runs", async () => {
  const store = memoryStore();
  let before: unknown;
  const answer = async () => ((before = texts(await store.read('c'))), { text: 'So far', until: never });
  const { conversation } = await setUp(answer, { store });
  const sent = conversation.send('Hello');
  await expect.poll(async () => texts(await store.read('c'))).toEqual(['Hello', 'So far']);
  expect(before).toEqual(['Hello', '']);
  conversation.stop();
  expect(await sent).toBeUndefined();
  expect((await store.read('c'))[1]).toMatchObject({ state: 'stopped', parts: [{ text: 'So far' }] });
});

test('snapshots never change, keep unchanged messages, and do not come with each delta', async () => {
  const { conversation } = await setUp(['One', { text: Array(20_000).fill('x') }]);
  await conversation.send('1');
  const first = conversation.getSnapshot();
  const copy = structuredClone(first);
  let notices = 0;
  conversation.subscribe(() => notices++);
  await conversation.send('2');
  expect(first).toEqual(copy);
  expect(conversation.getSnapshot()).toBe(conversation.getSnapshot());
  expect(conversation.messages[1]).toBe(first.messages[1]);
  expect(texts(conversation.messages)[3]).toHaveLength(20_000);
  expect(notices).toBeLessThan(100);
});

test('a failure is kept on the reply, and a retry takes the place of an empty one', async () => {
  const { conversation, provider } = await setUp([
    new LlmError('rate_limit', 'Slow', { retryAfter: 5 }),
    'Hi',
  ]);
  await expect(conversation.send('Hello')).rejects.toThrow('Slow');
  expect(conversation.messages[1]).toMatchObject({
    state: 'failed',
    error: { code: 'rate_limit', retryAfter: 5 },
  });
  await conversation.retry();
  expect(conversation.messages[1]).toMatchObject({
    state: 'complete',
    error: undefined,
    siblings: { count: 1 },
  });
  expect(provider.requests[1]?.messages).toEqual([said('user', 'Hello')]);
});

test('retry and edit branch, and only the active path goes to the model', async () => {
  const { conversation, provider, open } = await setUp(['A', 'B', 'C', 'D', 'E']);
  await conversation.send('1');
  await conversation.retry();
  const retried = conversation.messages[1]!.id;
  expect(conversation.siblings(retried)).toMatchObject({ index: 1, count: 2 });
  await conversation.selectSibling(retried, 0);
  await conversation.send('2');
  expect(texts(provider.requests[2]!.messages)).toEqual(['1', 'A', '2']);
  await conversation.retry();
  expect(texts(conversation.messages)).toEqual(['1', 'A', '2', 'D']);
  await conversation.edit(conversation.messages[0]!.id, 'one');
  expect(texts((await open()).messages)).toEqual(['one', 'E']);
  await conversation.selectSibling(conversation.messages[0]!.id, 0);
  expect(texts((await open()).messages)).toEqual(['1', 'A', '2', 'D']);
  await expect(conversation.edit(conversation.messages[1]!.id, 'x')).rejects.toThrow("user's message");
  await expect(conversation.selectSibling(conversation.messages[1]!.id, 2)).rejects.toThrow('no sibling');
  await expect(conversation.send('  ')).rejects.toThrow('needs text');
});

test('only the newest page is loaded, while the model gets all, and earlier ones can be reached', async () => {
  const { conversation, open, provider, store } = await setUp('Yes', { pageSize: 4 });
  for (let count = 0; count < 20; count++) await conversation.append(said('user', `${count}`));
  const again = await open();
  expect(texts(again.messages)).toEqual(['16', '17', '18', '19']);
  await again.respond();
  expect(provider.requests[0]?.messages).toHaveLength(20);
  await again.loadEarlier();
  expect(again.getSnapshot()).toMatchObject({ hasEarlier: true, messages: { length: 9 } });
  await again.reveal((await store.read('c'))[0]!);
  expect(again.getSnapshot()).toMatchObject({ hasEarlier: false, messages: { length: 21 } });
});

test('no history limit parts a call from its result', async () => {
  for (let historyLimit = 1; historyLimit < 12; historyLimit++) {
    const script = [call('pay', 'a'), 'A', call('pay', 'b'), 'B', 'C'];
    const { conversation, provider, open } = await setUp(script, { historyLimit }, { pay: counted().pay });
    await conversation.send('1');
    await conversation.send('2');
    await (await open({ pageSize: 2 })).send('3');
    const sent = provider.requests[4]!.messages;
    expect(sent[0]?.role).toBe('user');
    expect(sent).toHaveLength(historyLimit < 5 ? 1 : historyLimit < 9 ? 5 : 9);
  }
});

test('an approval survives reopening, and two answers run the tool once', async () => {
  const { runs, pay } = counted({ needsApproval: true });
  const { conversation, open } = await setUp([call('pay'), 'Done'], {}, { pay });
  expect((await conversation.send('Pay'))?.stopReason).toBe('approval');
  const again = await open();
  expect(again.messages[1]).toMatchObject({
    state: 'approval',
    activeCalls: [{ id: 'pay', state: 'approval' }],
  });
  await Promise.all([again.approve('pay'), conversation.approve('pay')]);
  expect(runs).toHaveLength(1);
  expect(texts(conversation.messages)).toEqual(['Pay', '', 'paid 1', 'Done']);
  expect(conversation.messages[1]).toMatchObject({ state: 'complete', activeCalls: undefined });
});

test('an approval does not cover a later call with the same id', async () => {
  const { runs, pay } = counted({ needsApproval: true });
  const { conversation } = await setUp(call('pay'), {}, { pay });
  await conversation.send('Pay');
  expect((await conversation.approve('pay'))?.stopReason).toBe('approval');
  expect(runs).toHaveLength(1);
});

test('a call that is declined, passed over or cut short never runs', async () => {
  const { runs, pay } = counted({ needsApproval: true });
  const cut = { ...call('free'), stopReason: 'max_tokens' as const };
  const script = [call('pay', 'a'), call('pay', 'b'), cut, 'Fine'];
  const { conversation } = await setUp(script, {}, { pay, free: { ...pay, needsApproval: false } });
  await conversation.send('Pay');
  await conversation.approve('a', false);
  await conversation.send('Never mind');
  await conversation.respond();
  expect(runs).toEqual([]);
  expect(texts(conversation.messages.filter(({ role }) => role === 'tool')).join()).toMatch(
    /declined.*cancelled.*cancelled/,
  );
  expect(conversation.messages.some(({ state }) => state === 'approval')).toBe(false);
});

test('after a crash a page tool that had begun is not run again', async () => {
  let runs = 0;
  const tools = { pay: tool({ run: () => (runs++, never) }) };
  const { conversation, store, open } = await setUp([call('pay'), 'Sorry'], {}, tools);
  void conversation.send('Pay');
  await expect.poll(() => runs).toBe(1);
  const again = await open({ store: await crashed(store) });
  await expect.poll(() => again.messages[1]?.state).toBe('interrupted');
  await again.respond();
  expect(runs).toBe(1);
  expect(texts(again.messages).slice(2)).toEqual([expect.stringContaining('may or may not'), 'Sorry']);
  conversation.stop();
});

test('going on after a stop keeps the text, and the history ends on a user message', async () => {
  const { conversation, provider } = await setUp([{ text: 'Half', until: never }, ' more']);
  const sent = conversation.send('Tell');
  await expect.poll(() => texts(conversation.messages)[1]).toBe('Half');
  conversation.stop();
  await sent;
  await conversation.respond();
  expect(provider.requests[1]?.messages.slice(1)).toMatchObject([
    said('assistant', 'Half'),
    { role: 'user', isCorrection: true },
  ]);
});

/** A provider that names each message, as a companion does. */
function resumable(script: FakeTurn[], runTool?: NonNullable<Provider['remote']>['runTool']) {
  const fake = fakeProvider(script);
  const provider: Provider = {
    ...fake,
    remote: runTool && { settings: async () => ({}), runTool },
    async *stream(request, options) {
      for await (const event of fake.stream(request, options)) {
        if (event.type === 'message-start') yield { ...event, resumeId: 'r1' };
        else if ('part' in event && event.part.type === 'tool-call')
          yield { ...event, part: { ...event.part, ticket: 't' } };
        else yield event;
      }
    },
  };
  return { requests: fake.requests, chat: createClient({ providers: [provider], maxRetries: 0 }).chat() };
}

for (const [name, second, text, state] of [
  ['is picked up by itself', 'Once upon a time', 'Once upon a time', 'complete'],
  [
    'keeps its text where the replay fails',
    { text: 'On', error: new LlmError('provider', 'x') },
    'Once upon',
    'interrupted',
  ],
  ['waits for another try where it is out of reach', new LlmError('network', 'x'), 'Once upon', 'failed'],
] as const) {
  test(`a companion's reply that a crash cut ${name}`, async () => {
    const { chat, requests } = resumable([{ text: 'Once upon', until: never }, second]);
    const { conversation, store, open } = await setUp([], { chat });
    void conversation.send('Tell');
    await expect.poll(async () => texts(await store.read('c'))[1]).toBe('Once upon');
    const again = await open({ store: await crashed(store) });
    await expect.poll(() => again.getSnapshot().status).toBe('idle');
    expect(again.messages).toMatchObject([{}, { state, parts: [{ text }] }]);
    expect(requests[1]).toMatchObject({ resumeId: 'r1', messages: [said('user', 'Tell')] });
    conversation.stop();
  });
}

test('a call with a ticket is repeated by itself after a crash', async () => {
  let runs = 0;
  const { chat } = resumable([call('pay'), 'Done'], async ({ id }) =>
    runs++ ? { type: 'tool-result', callId: id, parts: [{ type: 'text', text: 'paid' }] } : never,
  );
  const { conversation, store, open } = await setUp([], { chat });
  void conversation.send('Pay');
  await expect.poll(() => runs).toBe(1);
  const again = await open({ store: await crashed(store) });
  await expect.poll(() => texts(again.messages)).toEqual(['Pay', '', 'paid', 'Done']);
  conversation.stop();
});

test('swapping the chat leaves the running reply alone and serves the next', async () => {
  const { conversation } = await setUp({ text: 'old', delay: 5 });
  const sent = conversation.send('1');
  conversation.chat = createClient({ providers: [fakeProvider('new')] }).chat();
  await Promise.all([sent, conversation.send('2')]);
  expect(texts(conversation.messages)).toEqual(['1', 'old', '2', 'new']);
});

test("the loop's corrections are stored and marked, and a retry goes back past them", async () => {
  const { conversation, chat } = await setUp(['bad', 'good', 'again']);
  conversation.chat = chat.feedback(({ text }) => (text === 'bad' ? 'No.' : undefined));
  await conversation.send('Go');
  expect(conversation.messages[2]).toMatchObject({ role: 'user', isCorrection: true });
  await conversation.retry();
  expect(texts(conversation.messages)).toEqual(['Go', 'again']);
});

test('a rename during a reply holds, and a delete ends the reply for good', async () => {
  const { conversation, store } = await setUp([
    { text: 'a b c', delay: 20 },
    { text: 'x '.repeat(999), delay: 20 },
  ]);
  const first = conversation.send('1');
  await expect.poll(() => store.get('c')).toBeTruthy();
  await store.rename('c', 'Named');
  await first;
  await expect.poll(() => conversation.getSnapshot().title).toBe('Named');
  const second = conversation.send('2');
  await expect.poll(async () => (await store.read('c')).length).toBe(4);
  await store.delete('c');
  await second;
  expect([await store.list(), await store.read('c'), conversation.messages]).toEqual([[], [], []]);
});

test('a write holds only what changed, and attachments only once, as bytes', async () => {
  const { conversation, store, open } = await setUp('Hi');
  const write = store.write.bind(store);
  const writes: Parameters<typeof write>[1][] = [];
  store.write = (id, change) => (writes.push(change), write(id, change));
  await conversation.send('Look', new File(['secret'], 'a.txt'));
  for (let turn = 0; turn < 20; turn++) await conversation.send('More');
  expect(Math.max(...writes.map(({ messages }) => messages!.length))).toBe(2);
  expect(writes.flatMap(({ attachments }) => attachments!.map(([, [bytes]]) => bytes?.length))).toEqual([6]);
  expect(JSON.stringify(await store.read('c'))).not.toContain(btoa('secret'));
  expect((await open()).messages[0]?.parts[1]).toMatchObject({ name: 'a.txt', data: btoa('secret') });
});

test('what could not be saved is told, kept, and saved with the next change', async () => {
  const { conversation, store, open } = await setUp('Hi');
  const write = store.write.bind(store);
  store.write = () => Promise.reject(new LlmError('storage', 'Full'));
  await conversation.send('1');
  expect(conversation.getSnapshot()).toMatchObject({ saveError: { code: 'storage' }, status: 'idle' });
  store.write = write;
  await conversation.send('2');
  expect(conversation.getSnapshot().saveError).toBeUndefined();
  expect(texts((await open()).messages)).toEqual(['1', 'Hi', '2', 'Hi']);
});

test('a manual tool is answered with append and respond', async () => {
  const { conversation } = await setUp([call('ask'), 'Thanks'], {}, { ask: tool({}) });
  await conversation.send('Go');
  const answer: Message = {
    role: 'tool',
    parts: [{ type: 'tool-result', callId: 'ask', parts: [{ type: 'text', text: '42' }] }],
  };
  await conversation.append(answer);
  await conversation.respond();
  expect(texts(conversation.messages)).toEqual(['Go', '', '42', 'Thanks']);
});

test('closing lets a running reply finish, and then lets go of the messages', async () => {
  const { conversation, store } = await setUp({ text: 'a b', delay: 5 });
  const sent = conversation.send('1');
  conversation.close();
  await sent;
  expect(texts(await store.read('c'))).toEqual(['1', 'a b']);
  expect(conversation.messages).toEqual([]);
  await expect(conversation.send('2')).rejects.toThrow('closed');
});

test('the answer that agent middleware returns is the one that is stored', async () => {
  const { runs, pay } = counted({ needsApproval: true });
  const twice = {
    text: 'Paying',
    toolCalls: [
      { id: 'a', name: 'pay' },
      { id: 'b', name: 'pay' },
    ],
  };
  const script = [{ reasoning: 'Hm', text: 'Card 4242' }, 'Rude', twice, 'Card 4242 it was'];
  const { conversation, chat, open, provider } = await setUp(script, {}, { pay });
  conversation.chat = chat.use({
    async agent(_context, next) {
      const reply = await next();
      return reply.text === 'Rude' ? 'Sorry' : { ...reply, text: reply.text.replace('4242', '****') };
    },
  });
  for (const text of ['1', '2', '3']) await conversation.send(text);
  await conversation.approve('a');
  await conversation.approve('b');
  const { messages } = await open();
  expect(texts(messages.filter(({ role }) => role === 'assistant'))).toEqual([
    'Card ****',
    'Sorry',
    'Paying',
    'Card **** it was',
  ]);
  expect(messages[1]?.parts[0]).toEqual({ type: 'reasoning', text: 'Hm' });
  expect(runs).toHaveLength(2);
  expect(JSON.stringify(provider.requests)).not.toMatch(/4242|Rude/);
});

test('options and messages of the wrong shape are refused with the cause, and nothing is stored', async () => {
  const { conversation, open, store } = await setUp('Hi');
  for (const wrong of [{ store: undefined }, { chat: undefined }, { id: 7 }, { owner: 7 }])
    await expect(open(wrong)).rejects.toThrow('needs a chat and a store, and text for id and owner');
  const withPart = (part) => ({ role: 'user', parts: [{ type: 'text', text: 'Hi' }, part] });
  const malformed = [
    [undefined, 'message must be an object'],
    [{ role: 'user', content: 'Hi' }, 'message.parts must be a list'],
    [said('robot' as never, 'Hi'), 'message.role must be one of'],
    [withPart(null), 'message.parts[1] must be an object'],
    [withPart({ type: 'image' }), 'message.parts[1].type must be one of'],
    [withPart({ type: 'text', text: 5 }), 'message.parts[1].text must be text'],
    [
      withPart({ type: 'media', mediaType: 'image/png' }),
      'message.parts[1] must be media with data or a url',
    ],
    [
      withPart({ type: 'media', mediaType: 'image/png', data: 'data:,x' }),
      'message.parts[1].data must be base64',
    ],
    [
      withPart({ type: 'media', mediaType: 'image/png', data: 'AAAAA' }),
      'message.parts[1].data must be base64',
    ],
    [withPart({ type: 'tool-result', callId: 'a' }), 'message.parts[1].parts must be a list'],
    [
      withPart({ type: 'tool-call', id: 'a', name: 'b', arguments: 1n }),
      'message.parts[1].arguments must be JSON',
    ],
    [{ ...said('user', 'Hi'), metadata: [] }, 'message.metadata must be an object'],
  ];
  for (const [wrong, words] of malformed)
    await expect(conversation.append(wrong as Message)).rejects.toMatchObject({
      code: 'invalid_request',
      message: expect.stringContaining(words as string),
    });
  await expect(conversation.send(new File(['x'], 'a.txt') as never)).rejects.toThrow('needs text');
  expect(await store.list()).toEqual([]);
});
