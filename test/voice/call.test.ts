import { createClient, jsonSchema, LlmError, tool } from 'llm-elements';
import { anthropic } from 'llm-elements/providers';
import { memoryCallStore, memoryStore, openConversation } from 'llm-elements/storage';
import { fakeProvider, fakeVoice } from 'llm-elements/testing';
import { webSearch } from 'llm-elements/tools';
import { allDialects, startCall } from 'llm-elements/voice';
import { expect, test } from 'playwright/test';
import { eventsOf, fakeCall, hasSaid, lines, nextEvent, settled, until } from './support.js';

const never = new Promise(() => {});
const city = jsonSchema({ properties: { city: { type: 'string' } }, required: ['city'] });
const resultsOf = (voice) =>
  voice.commands.filter(({ type }) => type === 'tool-results').map(({ results }) => results);
const plainChat = () => createClient({ providers: [fakeProvider('Typed.')] }).chat();

test('a call goes through its states, and completes once with its transcript', async () => {
  const voice = fakeVoice([{ text: 'Hello there.', usage: { inputTokens: 3, outputTokens: 4 } }]);
  const call = startCall(plainChat(), voice.options);
  const states = [call.state];
  call.subscribe(({ state }) => state !== states.at(-1) && states.push(state));
  const events = eventsOf(call);
  await call.ready;
  call.send('Hi');
  await hasSaid(call, 'Hello there.');
  const [record] = await Promise.all([call.end(), call.end()]);

  expect(states).toEqual(['connecting', 'listening', 'thinking', 'speaking', 'listening', 'ended']);
  expect(record).toMatchObject({ state: 'completed', endReason: 'hang-up', usage: { totalTokens: 7 } });
  expect(lines(record.transcript)).toEqual(['user: Hi', 'assistant: Hello there.']);
  expect(events.filter(({ type }) => type === 'completed')).toEqual([{ type: 'completed', record }]);
  expect(events.flatMap(({ delta }) => delta ?? [])).toEqual(['Hi', 'Hello', ' there.']);
  expect(voice.isMicrophoneOpen).toBe(false);
});

test('text typed while connecting is sent once the agent can hear', async () => {
  const voice = fakeVoice(['Yes.']);
  const call = startCall(plainChat(), { ...voice.options, greet: true });
  call.send('Are you there?');
  await hasSaid(call, 'Yes.');
  expect(voice.commands.map(({ type }) => type)).toEqual(['history', 'text']);
});

test('speech interrupts the agent, and its turn is marked', async () => {
  const { voice, call } = await fakeCall([{ text: 'A long story', until: never }, 'Fine.'], { greet: true });
  await until(call, ({ state }) => state === 'speaking');
  voice.say('Stop');
  await hasSaid(call, 'Fine.');
  expect(call.transcript.map(({ isInterrupted }) => isInterrupted)).toEqual([true, undefined, undefined]);
});

test('voice.instructions stands in for private instructions, with variables filled', async () => {
  const agent = {
    instructions: 'Secret',
    variables: { shop: 'Acme' },
    voice: { instructions: 'You are {shop}.' },
  };
  const { voice } = await fakeCall([], { agent });
  expect(voice.requests).toEqual([{ instructions: 'You are Acme.', tools: [] }]);
});

test('minting passes provider middleware as the method voice, which can change it', async () => {
  const methods = [];
  const provider = (context, next) => {
    methods.push(context.method);
    return next({ ...context, model: 'cheaper', request: { ...context.request, voice: 'eve' } });
  };
  const { voice } = await fakeCall([], { client: { middleware: [{ provider }] } });
  expect(methods).toEqual(['voice']);
  expect(voice.requests[0]).toMatchObject({ model: 'cheaper', voice: 'eve' });
});

test('the tools of one turn pass middleware and give one continuation', async () => {
  const seen = [];
  const { voice, call } = await fakeCall(
    [
      {
        toolCalls: [
          { id: 'a', name: 'weather', arguments: { city: 'Oslo' } },
          { id: 'a', name: 'weather', arguments: { city: 'Oslo' } },
          { id: 'b', name: 'weather', arguments: { city: 7 } },
          { id: 'c', name: 'constructor' },
        ],
      },
      'Rain.',
    ],
    {
      agent: {
        tools: { weather: tool({ input: city, run: ({ city }) => `Rain in ${String(city)}` }) },
        middleware: [{ tool: (context, next) => (seen.push(context.call.id), next()) }],
      },
    },
  );
  voice.say('Weather?');
  await hasSaid(call, 'Rain.');
  expect(seen).toEqual(['a', 'b', 'c']);
  expect(resultsOf(voice)).toMatchObject([
    [
      { id: 'a', text: 'Rain in Oslo' },
      { id: 'b', isError: true, text: expect.stringContaining('invalid_arguments') },
      { id: 'c', isError: true, text: expect.stringContaining('unknown_tool') },
    ],
  ]);
  expect((await call.end()).toolCalls[0]).toMatchObject({ name: 'weather', result: 'Rain in Oslo' });
});

test('a tool whose name no vendor takes is called by an alias', async () => {
  const script = [];
  const { voice, call } = await fakeCall(script, {
    agent: { tools: { 'cart/add': tool({ run: () => 'Added' }) } },
  });
  const { name } = voice.requests[0].tools[0];
  script.push({ toolCalls: [{ name }] }, 'Done.');
  voice.say('Add it');
  await hasSaid(call, 'Done.');
  expect(name).toMatch(/^\w+$/);
  expect(resultsOf(voice)).toMatchObject([[{ name, text: 'Added' }]]);
});

for (const [isApproved, text] of [
  [true, 'Paid'],
  [false, 'The user declined this call.'],
]) {
  test(`a tool waits for approval, and then gives "${text}"`, async () => {
    let runs = 0;
    const pay = tool({ needsApproval: true, run: () => (runs++, 'Paid') });
    const { voice, call } = await fakeCall([{ toolCalls: [{ name: 'pay' }] }, 'Right.'], {
      agent: { tools: { pay } },
    });
    voice.say('Pay');
    const { approvals } = await until(call, ({ approvals }) => approvals.length);
    expect(runs).toBe(0);
    call.approve(approvals[0].id, isApproved);
    await hasSaid(call, 'Right.');
    expect([runs, resultsOf(voice)[0][0].text, call.getSnapshot().approvals]).toEqual([
      Number(isApproved),
      text,
      [],
    ]);
  });
}

test('hanging up aborts a running tool', async () => {
  let signal;
  const slow = tool({ run: (_, context) => ((signal = context.signal), never) });
  const { voice, call } = await fakeCall([{ toolCalls: [{ name: 'slow' }] }], { agent: { tools: { slow } } });
  voice.say('Go');
  await settled();
  await call.end();
  expect(signal.aborted).toBe(true);
});

test('after a drop the call goes on, with the history and the transcript as context', async () => {
  const history = [{ role: 'user', parts: [{ type: 'text', text: 'I typed this' }] }];
  const { voice, call } = await fakeCall(['One.', 'Two.'], { history });
  voice.say('First');
  await hasSaid(call, 'One.');
  const { id } = call.getSnapshot();
  voice.drop();
  await nextEvent(call, 'reconnected');
  expect(lines(voice.commands.at(-1).turns)).toEqual([
    'user: I typed this',
    'user: First',
    'assistant: One.',
  ]);
  voice.say('Second');
  await hasSaid(call, 'Two.');
  expect(await call.end()).toMatchObject({ id, transcript: { length: 4 } });
});

test('a tool that outlives its connection is not run again, and the new session hears its result', async () => {
  let finish;
  const book = tool({ run: () => new Promise((resolve) => (finish = resolve)) });
  const { voice, call } = await fakeCall([{ toolCalls: [{ name: 'book' }] }, 'Booked.'], {
    agent: { tools: { book } },
  });
  voice.say('Book it');
  await settled();
  voice.drop();
  await nextEvent(call, 'reconnected');
  finish('Seat 4');
  await hasSaid(call, 'Booked.');
  expect(resultsOf(voice)).toEqual([]);
  expect(voice.commands.at(-1).text).toContain('Seat 4');
});

test('a call that keeps dropping fails, keeps its turns and does not complete', async () => {
  const store = memoryCallStore();
  const { voice, call, events } = await fakeCall(['One.'], { store, maxReconnects: 1 });
  voice.say('First');
  await hasSaid(call, 'One.');
  call.on(({ type }) => type === 'reconnected' && voice.drop());
  voice.drop();
  const { id } = await call.ended;
  expect(call.getSnapshot().error.code).toBe('network');
  expect(await store.get(id)).toMatchObject({ state: 'failed', transcript: { length: 2 } });
  expect(events.map(({ type }) => type)).not.toContain('completed');
  expect(voice.isMicrophoneOpen).toBe(false);
});

test("the vendor's hang-up and an aborted signal both end the call", async () => {
  const remote = await fakeCall([]);
  remote.voice.hangUp();
  expect((await remote.call.ended).endReason).toBe('remote-hang-up');
  const controller = new AbortController();
  const local = await fakeCall([], { signal: controller.signal });
  controller.abort();
  expect([local.call.state, local.voice.isMicrophoneOpen]).toEqual(['ended', false]);
});

test('a store that fails gives a warning, and catches up when it works again', async () => {
  const real = memoryCallStore();
  let isFull = true;
  const refuse =
    (method) =>
    async (...values) => {
      if (isFull) throw new LlmError('storage', 'The disk is full.');
      return real[method](...values);
    };
  const store = { ...real, create: refuse('create'), update: refuse('update') };
  const { voice, call } = await fakeCall(['One.', 'Two.'], { store });
  voice.say('First');
  await hasSaid(call, 'One.');
  await settled();
  isFull = false;
  voice.say('Second');
  await hasSaid(call, 'Two.');
  const { id, transcript } = await call.end();
  expect(call.getSnapshot().warnings).toEqual(["The call's record was not saved. The disk is full."]);
  expect((await real.get(id)).transcript).toEqual(transcript);
});

test('a checkpoint late in a long call carries only what is new', async () => {
  const real = memoryCallStore();
  const sizes = [];
  const update = (id, change) => (sizes.push(change.checkpoint.transcript.length), real.update(id, change));
  const answers = Array.from({ length: 60 }, (_, index) => `Answer ${index}`);
  const { voice, call } = await fakeCall(answers, { store: { ...real, update } });
  for (const answer of answers) {
    voice.say('Next');
    await hasSaid(call, answer);
    await settled();
  }
  expect((await real.get((await call.end()).id)).transcript).toHaveLength(120);
  expect(Math.max(...sizes)).toBeLessThanOrEqual(2);
});

for (const [addToConversation, added] of [
  [undefined, []],
  ['transcript', ['user: Make it blue', 'assistant: Blue it is.']],
  ['summary', ['assistant: On a call we chose blue.']],
]) {
  test(`a call knows its conversation, and adds ${String(addToConversation ?? 'nothing')} to it`, async () => {
    const chat = createClient({
      providers: [fakeProvider(['Which colour?', 'On a call we chose blue.'])],
    }).chat();
    const conversation = await openConversation({ chat, store: memoryStore() });
    await conversation.send('A bike, please');
    const store = memoryCallStore();
    const { voice, call } = await fakeCall(['Blue it is.'], { conversation, addToConversation, store });
    expect(lines(voice.commands[0].turns)).toEqual(['user: A bike, please', 'assistant: Which colour?']);
    voice.say('Make it blue');
    await hasSaid(call, 'Blue it is.');
    await call.end();
    expect(conversation.messages.slice(2).map(({ role, parts }) => `${role}: ${parts[0].text}`)).toEqual(
      added,
    );
    const [record] = await store.list({ conversationId: conversation.id });
    expect(record.summary).toBe(addToConversation === 'summary' ? 'On a call we chose blue.' : undefined);
  });
}

test('a long history is cut to its newest turns', async () => {
  const history = Array.from({ length: 500 }, (_, index) => ({
    role: 'user',
    parts: [{ type: 'text', text: `${index}` }],
  }));
  const { turns } = (await fakeCall([], { history })).voice.commands[0];
  expect([turns.length, turns.at(-1).content]).toEqual([100, '499']);
});

test('a long history keeps its system messages, and one huge message pushes out no other', async () => {
  const says = (role, text) => ({ role, parts: [{ type: 'text', text }] });
  const history = [
    says('system', 'The visitor has paid.'),
    ...Array.from({ length: 500 }, (_, index) => says('user', `${index}`)),
    says('user', 'a'.repeat(100_000)),
  ];
  const contents = (await fakeCall([], { history })).voice.commands[0].turns.map(({ content }) => content);
  expect([contents[0], ...contents.slice(-2)]).toEqual(['The visitor has paid.', '499', 'a'.repeat(8000)]);
});

test("a window that is smaller than a call's context gives a warning", async () => {
  const warningsAt = async (maxTokens) =>
    (await fakeCall([], { agent: { history: { maxTokens } } })).call.getSnapshot().warnings;
  expect(await warningsAt(2000)).toEqual([expect.stringContaining('history.maxTokens')]);
  expect(await warningsAt(32_000)).toEqual([]);
});

test('a call that cannot begin says why', async () => {
  const { audio } = fakeVoice().options;
  const chat = createClient({ providers: [anthropic({ apiKey: 'k' })] }).chat();
  expect(() => startCall(chat)).toThrow('needs dialects');
  expect(() => startCall(chat, { dialects: [], addToConversation: 'all' })).toThrow(
    '"summary" or "transcript"',
  );
  await expect(startCall(chat, { dialects: allDialects, audio }).ready).rejects.toThrow('serves "anthropic"');
  await expect(startCall(chat, { dialects: allDialects }).ready).rejects.toThrow('Web Audio');
  const odd = startCall(chat.voice({ inputFormat: 'mp3' }), fakeVoice().options);
  await expect(odd.ready).rejects.toThrow('voice.inputFormat cannot be "mp3"');
  expect(await odd.ended).toBeUndefined();
});

test('text past the limit is refused, and a long result is cut with a warning', async () => {
  const dump = tool({ run: () => `a${'😀'.repeat(50_000)}` });
  const { voice, call } = await fakeCall([{ toolCalls: [{ name: 'dump' }] }, 'Long.'], {
    agent: { tools: { dump } },
  });
  expect(() => call.send('a'.repeat(32_001))).toThrow('32000 characters');
  voice.say('Go');
  await hasSaid(call, 'Long.');
  expect(resultsOf(voice)[0][0].text).toBe(`a${'😀'.repeat(15_999)}\n(The rest was cut off.)`);
  expect(call.getSnapshot().warnings).toEqual(['The result of "dump" was cut to 32000 characters.']);
});

test("middleware sees the call's id as the runId of its mint and of its tools", async () => {
  const ids = [];
  const note = ({ runId }, next) => (ids.push(runId), next());
  const agent = {
    tools: { look: tool({ run: () => 'Seen' }) },
    middleware: [{ provider: note, tool: note }],
  };
  const { voice, call } = await fakeCall([{ toolCalls: [{ name: 'look' }] }, 'Done.'], { agent });
  voice.say('Look');
  await hasSaid(call, 'Done.');
  const { id } = await call.end();
  expect(ids).toEqual([id, id]);
});

test("an agent's provider tools, which a call cannot use, give a warning", async () => {
  const { call } = await fakeCall([], { agent: { providerTools: [webSearch()] } });
  expect(call.getSnapshot().warnings).toEqual([expect.stringContaining('provider tools')]);
  expect((await fakeCall([])).call.getSnapshot().warnings).toEqual([]);
});

test('a result that a drop left unanswered is told to the new session, and an answered one is not', async () => {
  const book = tool({ run: () => 'Seat 4' });
  const script = [{ toolCalls: [{ name: 'book' }] }, { until: never }, 'Booked.'];
  const { voice, call } = await fakeCall(script, { agent: { tools: { book } } });
  const told = () => voice.commands.filter(({ type }) => type === 'text').map(({ text }) => text);
  voice.say('Book it');
  await expect.poll(() => resultsOf(voice).length).toBe(1);
  voice.drop();
  await nextEvent(call, 'reconnected');
  expect(told()).toEqual([expect.stringContaining('Seat 4')]);
  await hasSaid(call, 'Booked.');
  voice.drop();
  await nextEvent(call, 'reconnected');
  expect([told().length, resultsOf(voice).length]).toEqual([1, 1]);
});
