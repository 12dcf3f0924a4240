import { createClient, jsonSchema, LlmError, tool } from 'llm-elements';
import { memoryRecords, memoryStore, openConversation } from 'llm-elements/storage';
import { fakeProvider } from 'llm-elements/testing';
import { webSearch } from 'llm-elements/tools';
import { apiKey, chatOn, png, protocolVendors, simulated } from '../providers/support.js';
import { calling, failureOf, gate, never, scripted } from '../support/client.js';
import { expect, test } from '../support/simulator.js';

function setUp(script, options = {}, inner = []) {
  const records = memoryRecords(options);
  return { records, ...scripted(script, { middleware: [records, ...inner] }), last: () => newest(records) };
}

const newest = async (records) => records.get((await records.list()).runs[0].id);
const input = jsonSchema({ type: 'object' });

for (const vendor of protocolVendors) {
  test(`a run on ${vendor} is recorded with its steps and calls`, async ({ simulator }) => {
    const records = memoryRecords();
    const asking = { text: 'Looking.', toolCalls: [{ name: 'weather', arguments: { city: 'Oslo' } }] };
    simulator.reply({ ...asking, reasoning: 'Need data.' }, 'It rains.');
    const reply = await chatOn(simulated(simulator, vendor), { middleware: [records] })
      .tools({ weather: tool({ input, run: () => ({ rain: true }) }) })
      .user('Rain?')
      .stream().reply;

    expect(reply.usage.totalTokens).toBeGreaterThan(0);
    expect(await newest(records)).toMatchObject({
      kind: 'chat',
      state: 'completed',
      prompt: 'Rain?',
      stopReason: 'stop',
      usage: reply.usage,
      stepCount: 2,
      toolCallCount: 1,
      steps: [
        { text: 'Looking.', reasoning: 'Need data.', stopReason: 'tool_calls', usage: reply.steps[0].usage },
        { text: 'It rains.', stopReason: 'stop', model: reply.model, state: 'completed' },
      ],
      toolCalls: [{ name: 'weather', step: 0, arguments: { city: 'Oslo' }, result: '{"rain":true}' }],
    });
  });
}

for (const vendor of ['openai', 'anthropic'] as const) {
  test(`a search that ${vendor} ran itself is one tool call, with its result`, async ({ simulator }) => {
    const records = memoryRecords();
    simulator.reply({
      text: 'Ran.',
      providerToolCalls: [{ tool: 'code_execution', input: '6*7', output: '42' }],
    });
    await chatOn(simulated(simulator, vendor), { middleware: [records] })
      .providerTools(webSearch())
      .user('Hi')
      .send();
    const { toolCalls, toolCallCount } = await newest(records);
    expect(toolCalls).toMatchObject([{ isProviderTool: true, state: 'completed', step: 0 }]);
    expect([toolCallCount, JSON.stringify([toolCalls[0].arguments, toolCalls[0].result])]).toEqual([
      1,
      expect.stringMatching(/6\*7.*42/),
    ]);
  });
}

test('a run is pending, then processing, then completed, and watchers hear of it', async () => {
  const [before, during, arrived] = [gate(), gate(), gate()];
  const waiting = { agent: (_context, next) => (arrived.open(), before.opened.then(() => next())) };
  const { chat, records, last } = setUp({ text: 'Hi', until: during.opened }, {}, [waiting]);
  const heard = new Set();
  records.watch((id) => heard.add(id));
  const reply = chat.send();
  await arrived.opened;
  expect((await last()).state).toBe('pending');
  before.open();
  await expect.poll(last).toMatchObject({ state: 'processing', steps: [{ state: 'processing' }] });
  during.open();
  await reply;
  expect(await last()).toMatchObject({ state: 'completed', id: [...heard][0] });
});

test('a step that fails or is stopped keeps its partial text', async () => {
  const error = new LlmError('truncated', 'Cut.');
  const { chat, last } = setUp([
    { reasoning: 'Hm', text: 'Half an', error },
    { text: 'Once', until: never },
  ]);
  expect(await failureOf(chat.send())).toBe(error);
  const failed = { state: 'failed', error: { code: 'truncated', message: 'Cut.' } };
  expect(await last()).toMatchObject({
    ...failed,
    steps: [{ ...failed, text: 'Half an', reasoning: 'Hm', failedAttempts: [] }],
  });

  const other = setUp({ text: 'Once', until: never });
  for await (const event of other.chat.stream()) if (event.type === 'text-delta') break;
  expect(await other.last()).toMatchObject({
    error: { code: 'aborted' },
    steps: [{ text: 'Once', state: 'failed' }],
  });
});

test('a stop ends the record even where inner middleware never returns', async () => {
  const controller = new AbortController();
  const { chat, last } = setUp(calling('slow'), {}, [{ tool: () => (controller.abort(), never) }]);
  await failureOf(chat.tools({ slow: tool({ run: () => 1 }) }).send(controller));
  expect(await last()).toMatchObject({ state: 'failed', toolCalls: [{ error: { code: 'aborted' } }] });
});

test('retries and fallbacks show on their step', async () => {
  const busy = () => new LlmError('rate_limit', 'Busy.', { retryAfter: 0 });
  const { chat, last } = setUp([busy(), new LlmError('quota', 'Spent.'), 'Hi']);
  await chat.fallback('spare').send();
  const failedAttempts = [{ code: 'rate_limit' }, { code: 'quota', model: 'fake-model' }];
  expect(await last()).toMatchObject({ state: 'completed', steps: [{ model: 'spare', failedAttempts }] });
});

test('calls that share an id, fail, are declined or return a file each have their own record', async () => {
  const step = (name, value = 0) => calling({ id: 'same', name, arguments: { value } });
  const { chat, last, records } = setUp([
    step('draw', 1),
    step('fail'),
    step('ask'),
    step('nobody'),
    'Done.',
  ]);
  const image = Buffer.from(png, 'base64');
  const tools = {
    draw: tool({ input, run: (given) => ((given.value = 'changed'), ['Drawn.', new Blob([image])]) }),
    fail: tool({ run: () => Promise.reject(new Error('Jammed.')) }),
    ask: tool({ needsApproval: true, run: () => 1 }),
  };
  await chat
    .tools(tools)
    .approve(() => false)
    .send();
  const run = await last();
  expect(run.state).toBe('completed');
  expect(run.toolCalls).toMatchObject([
    {
      step: 0,
      arguments: { value: 1 },
      result: 'Drawn.',
      files: [{ mediaType: 'image/png', size: image.length }],
    },
    { step: 1, state: 'failed', error: { message: 'Jammed.' } },
    { step: 2, state: 'failed', error: { message: 'The user declined this call.' } },
    { step: 3, state: 'failed', error: { message: expect.stringContaining('unknown_tool') } },
  ]);
  expect(JSON.stringify(run)).not.toContain(png);
  expect(Buffer.from(await (await records.readFile(run.toolCalls[0].files[0])).arrayBuffer())).toEqual(image);
});

test('an answer that middleware gives in place of the loop is recorded', async () => {
  const { chat, last } = setUp([], {}, [{ agent: () => 'Closed today.' }]);
  await chat.send();
  expect(await last()).toMatchObject({ state: 'completed', steps: [{ text: 'Closed today.' }] });
});

test('no key, option or meta is recorded, even where a vendor repeats the key', async ({ simulator }) => {
  const records = memoryRecords();
  simulator.reply({ error: { kind: 'auth', message: `Incorrect API key: ${apiKey}` } });
  const chat = chatOn(simulated(simulator, 'openai'), { middleware: [records] });
  await failureOf(
    chat
      .meta({ token: 'private' })
      .providerOptions({ openai: { user: 'private' } })
      .user('Hi')
      .send(),
  );
  const run = await newest(records);
  expect(run.error.code).toBe('auth');
  expect(JSON.stringify(run)).not.toMatch(new RegExp(`${apiKey}|private`));
});

test('without content, a record holds no words of the user, the model or a tool', async () => {
  const step = {
    text: 'private',
    reasoning: 'private',
    toolCalls: [{ name: 'look', arguments: { a: 'private' } }],
  };
  const { llm, last } = setUp([step, new Error('private')], { content: false });
  await failureOf(
    llm
      .chat()
      .tools({ look: tool({ input, run: () => 'private' }) })
      .user('private')
      .send(),
  );
  expect(await last()).toMatchObject({ state: 'failed', stepCount: 2, toolCalls: [{ name: 'look' }] });
  expect(JSON.stringify(await last())).not.toContain('private');
});

test('runs are found by conversation, agent, state and time, in pages and with totals', async () => {
  const records = memoryRecords();
  const answer = { text: 'Hi', usage: { inputTokens: 2, outputTokens: 1 } };
  const provider = fakeProvider(({ instructions }) => (instructions ? new Error('No.') : answer));
  const llm = createClient({
    providers: [provider],
    middleware: [records],
    agents: { a: {}, b: { instructions: 'Fail' } },
  });
  const conversation = await openConversation({ chat: llm.agent('a'), store: memoryStore() });
  await conversation.send('One');
  await conversation.send('Two');
  await Promise.all(Array.from({ length: 450 }, () => llm.agent('a').user('Many').send()));
  await failureOf(llm.agent('b').user('Bad').send());

  const count = async (filter) => (await records.totals(filter)).runs;
  expect(await records.totals({ conversationId: conversation.id })).toMatchObject({
    runs: 2,
    usage: { totalTokens: 6 },
  });
  expect(await records.totals({ agent: 'a' })).toMatchObject({ runs: 452, usage: { inputTokens: 904 } });
  expect(await count({ conversationId: conversation.id, agent: 'b' })).toBe(0);
  expect((await records.list({ state: 'failed' })).runs).toMatchObject([{ agent: 'b', prompt: 'Bad' }]);

  const all = [];
  let cursor;
  do {
    const page = await records.list({ limit: 151, cursor });
    all.push(...page.runs);
    cursor = page.next;
  } while (cursor);
  const times = all.map(({ startedAt }) => startedAt);
  expect([all.length, new Set(all.map(({ id }) => id)).size]).toEqual([453, 453]);
  expect(times).toEqual(times.toSorted((a, b) => b - a));
  const middle = times[200];
  expect(await count({ since: new Date(middle) })).toBe(times.filter((time) => time >= middle).length);
  expect(await count({ until: middle })).toBe(times.filter((time) => time < middle).length);
  expect(await count({ since: middle, until: middle - 5 })).toBe(0);
  await expect(records.list({ limit: 501 })).rejects.toThrow(/from 1 to 500/);
  await expect(records.list({ since: new Date('soon') })).rejects.toThrow(/since and until/);

  await records.clear({ agent: 'a' });
  expect(await count({})).toBe(1);
});

test('past maxRuns or maxSize the oldest finished runs go, and a running one stays', async () => {
  const held = gate();
  const { llm, records } = setUp([{ text: 'Slow', until: held.opened }, 'a', 'b', 'c', 'd'], { maxRuns: 3 });
  const slow = llm.chat().user('slow').send();
  for (const prompt of ['1', '2', '3', '4']) await llm.chat().user(prompt).send();
  expect((await records.list()).runs.map(({ prompt }) => prompt)).toEqual(['4', '3', 'slow']);
  held.open();
  await slow;

  const large = setUp('x'.repeat(10_000), { maxSize: 25_000 });
  for (let count = 0; count < 5; count++) await large.chat.send();
  expect((await large.records.totals()).runs).toBe(2);
  expect(() => memoryRecords({ maxRuns: 0 })).toThrow(/maxRuns must be above 0/);
});

test('a run that is deleted while it runs stays deleted', async () => {
  const held = gate();
  const { chat, records } = setUp({ text: 'Hi', until: held.opened });
  const reply = chat.send();
  await expect.poll(async () => (await records.totals()).runs).toBe(1);
  await records.clear();
  held.open();
  await reply;
  expect((await records.list()).runs).toEqual([]);
});

test('a failure to record is reported and does not fail the run', async () => {
  const errors = [];
  const onError = (error) => {
    errors.push(error);
    throw error;
  };
  const { chat, last } = setUp([calling('odd'), 'Done.'], { onError }, [
    { tool: () => ({ type: 'tool-result', parts: [{ type: 'media', mediaType: 'image/png', data: '!' }] }) },
  ]);
  expect((await chat.tools({ odd: tool({ run: () => 1 }) }).send()).text).toBe('Done.');
  expect((await last()).state).toBe('completed');
  expect(errors).toHaveLength(1);
});

test('a run past ttl goes, although no other has run since', async () => {
  const hour = 3_600_000;
  const { llm, records } = setUp('Hi', { ttl: 3 * hour });
  const prompts = async () => (await records.list()).runs.map(({ prompt }) => prompt);
  const { now } = Date;
  try {
    await llm.chat().user('old').send();
    Date.now = () => now() + 2 * hour;
    await llm.chat().user('new').send();
    expect(await prompts()).toEqual(['new', 'old']);
    Date.now = () => now() + 4 * hour;
    expect(await prompts()).toEqual(['new']);
  } finally {
    Date.now = now;
  }
});
