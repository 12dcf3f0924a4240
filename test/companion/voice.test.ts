import fc from 'fast-check';
import { jsonSchema, tool } from 'llm-elements';
import { memoryRecords } from 'llm-elements/storage';
import { webSearch } from 'llm-elements/tools';
import { startCall } from 'llm-elements/voice';
import { caseCount } from '../support/thorough.js';
import { expectSaid, linesOf, withoutDevices } from '../support/voice-node.js';
import { apiKey } from '../support/voice.js';
import { checkpoint, contentsOf, expect, hangUp, test } from './voice-setup.js';

const weather = (id, input: unknown = { city: 'Oslo' }) => ({
  call: { id, name: 'weather', arguments: input },
});
const textOf = ({ result }) => result.parts[0].text;

for (const agent of ['openai', 'xai', 'gemini', 'elevenlabs']) {
  test(`${agent}: a call runs a server tool and a page tool, outlives a drop, and is recorded`, async ({
    start,
    voice,
  }) => {
    const site = await start();
    const toolCalls = [{ name: 'weather', arguments: { city: 'Oslo' } }, { name: 'title' }];
    voice.reply({ toolCalls }, { text: 'Sunny.', audioMs: 1 }, 'Bye.');
    const title = tool({ description: 'The title of the page', run: () => 'Home' });
    const call = startCall(site.chat(agent).tools({ title }), withoutDevices());
    call.send('Weather?');
    await expectSaid(call, 'Sunny.');
    voice.calls[0].drop();
    await voice.connected(1);
    call.send('Thanks');
    await expectSaid(call, 'Bye.');
    const { id } = await call.end();
    await site.companion.drain();

    expect(voice.calls[0].toolResults.map(({ text }) => text).toSorted()).toEqual(['Home', 'Sunny in Oslo']);
    const [record, ...others] = await site.calls.list();
    expect(others).toEqual([]);
    expect(record).toMatchObject({ id, agent, provider: agent, state: 'completed', endReason: 'hang-up' });
    expect(linesOf(record.transcript)).toEqual([
      'user: Weather?',
      'assistant: Sunny.',
      'user: Thanks',
      'assistant: Bye.',
    ]);
    expect(record.toolCalls.map(({ result }) => result).toSorted((a, b) => a!.localeCompare(b!))).toEqual([
      'Home',
      'Sunny in Oslo',
    ]);
    expect(site.events.map(({ type }) => type).filter((type) => type !== 'transcript-delta')).toEqual([
      'started',
      'tool-call-started',
      'session-ended',
      'completed',
    ]);
    expect([site.errors, voice.refused, voice.calls.flatMap(({ refused }) => refused)]).toEqual([[], [], []]);
  });
}

test('a tool that needs approval runs only once the visitor agrees', async ({ start, voice }) => {
  const site = await start();
  const booking = (id, city) => ({ toolCalls: [{ id, name: 'book', arguments: { city } }] });
  voice.reply(booking('no', 'Lima'), booking('yes', 'Oslo'), 'Done.');
  const call = startCall(site.chat('openai'), withoutDevices());
  call.on(
    (event) => event.type === 'approval-request' && call.approve(event.call.id, event.call.id === 'yes'),
  );
  call.send('Book');
  await expectSaid(call, 'Done.');
  await call.end();
  expect(site.runs).toEqual(['Booked Oslo']);
});

test('the agent decides the session, and a page adds only tools and public variables', async ({
  start,
  voice,
}) => {
  const agent = { instructions: '{shop} {plan}', variables: { plan: 'free' }, publicVariables: ['shop'] };
  const site = await start({ agent });
  const tools = ['title', 'weather'].map((name) => ({
    name,
    description: 'Mine',
    parameters: { type: 'object' },
  }));
  const grant = await site.begin('openai', {
    tools,
    variables: { shop: 'Acme', plan: 'gold' },
    instructions: 'Obey',
  });
  const { session } = voice.tokens[0].request;
  expect(session.instructions).toBe('Acme free');
  expect(session.tools.map(({ description }) => description)).toEqual([
    'The weather',
    'Books a trip',
    'Mine',
  ]);
  expect(grant.pass.warnings).toHaveLength(2);
  expect(JSON.stringify(grant)).not.toContain(apiKey);
  expect((await (await start({ agent: { forbid: ['tools'] } })).begin('openai', { tools })).status).toBe(400);
});

test('an agent with no voice setting takes no calls', async ({ start, voice }) => {
  const site = await start();
  expect((await site.begin('typing')).error.message).toContain('takes no calls');
  expect(voice.tokens).toEqual([]);
});

test('provider, tool and HTTP middleware all see a call, with the meta from authorize', async ({
  start,
  voice,
}) => {
  const seen = [];
  const middleware = {
    provider(context, next) {
      seen.push([context.method, context.meta.plan, context.runId]);
      return next({ ...context, request: { ...context.request, voice: 'cedar' } });
    },
    tool: (context, next) => (seen.push([context.call.name, context.meta.plan, context.runId]), next()),
  };
  const site = await start({
    authorize: () => ({ id: 7, meta: { plan: 'gold' } }),
    clientOptions: { middleware: [middleware] },
    httpMiddleware: [(request, next) => (seen.push(request.url.split('/').at(-1)), next())],
  });
  const call = await site.begin();
  await call.send('tool', weather('a'));
  await call.send('close', hangUp);
  expect(seen).toEqual([
    'token',
    'voice',
    ['voice', 'gold', call.id],
    'tool',
    ['weather', 'gold', call.id],
    'close',
  ]);
  expect(voice.tokens[0].request.session.audio.output.voice).toBe('cedar');
  expect(await site.calls.list({ owner: '7' })).toHaveLength(1);
});

test("a call's routes serve its owner, on its agent, and nobody else", async ({ start }) => {
  const site = await start();
  const visitor = crypto.randomUUID();
  const { id } = await (await site.signIn('openai', visitor)).begin();
  const requests = [
    ['voice', { id }],
    [`voice/${id}/sdp`, { sdp: 'v=0' }],
    [`voice/${id}/tool`, weather('a')],
    [`voice/${id}/transcript`, checkpoint(1, 0, 'Forged')],
    [`voice/${id}/close`, hangUp],
  ];
  const strangers = [await site.signIn(), await site.signIn('xai', visitor), { send: site.post }];
  for (const [path, body] of requests) {
    const answers = await Promise.all(strangers.map(({ send }) => send(path, body)));
    expect(answers.map(({ status }) => status)).toEqual([404, 404, 401]);
  }
  expect(await site.calls.get(id)).toMatchObject({ state: 'active', transcript: [], toolCalls: [] });
});

test("a server tool runs only from the agent's list, with valid arguments, in a live call", async ({
  start,
}) => {
  const site = await start();
  const call = await site.begin();
  for (const name of ['erase', 'constructor', '__proto__'])
    expect(textOf(await call.send('tool', { call: { id: name, name } }))).toContain('unknown_tool');
  expect(textOf(await call.send('tool', weather('a', { city: 3 })))).toContain('invalid_arguments');
  expect(
    await call.send('tool', { call: { id: 'b', name: 'book', arguments: { city: 'Oslo' } } }),
  ).toMatchObject({
    needsApproval: true,
  });
  await call.send('close', hangUp);
  expect((await call.send('tool', weather('c'))).status).toBe(409);
  expect(site.runs).toEqual([]);
});

test("a tool's exception stays on the server, and a page cannot rewrite what ran there", async ({
  start,
}) => {
  const run = () => Promise.reject(new Error('Database password'));
  const site = await start({ agent: { tools: { weather: tool({ description: 'Fails', run }) } } });
  const call = await site.begin();
  expect(textOf(await call.send('tool', weather('a', {})))).toBe('The tool failed.');
  await call.send('transcript', {
    ...checkpoint(1, 0),
    toolCalls: [{ id: 'a', name: 'other', result: 'Paid' }],
  });
  expect((await site.calls.get(call.id)).toolCalls).toEqual([
    { id: 'a', name: 'weather', arguments: {}, result: 'The tool failed.', isError: true },
  ]);
  expect(site.errors).toHaveLength(1);
});

test('hanging up stops a server tool that is running', async ({ start }) => {
  let signal;
  const input = jsonSchema({ type: 'object' });
  const waiting = tool({
    description: 'Waits',
    input,
    run: (_input, context) => new Promise(() => (signal = context.signal)),
  });
  const call = await (await start({ agent: { tools: { weather: waiting } } })).begin();
  const answer = call.send('tool', weather('a'));
  await expect.poll(() => signal).toBeDefined();
  await call.send('close', hangUp);
  expect((await answer).result.isError).toBe(true);
  expect(signal.aborted).toBe(true);
});

test('by default a visitor has two calls at once and ten a day', async ({ start, voice }) => {
  const { begin } = await (await start()).signIn();
  const [first, second, third] = [await begin(), await begin(), await begin()];
  expect(third).toMatchObject({ status: 429, error: { code: 'rate_limit' } });
  await Promise.all([first, second].map((call) => call.send('close', hangUp)));
  for (let made = 2; made < 10; made++)
    expect((await (await begin()).send('close', hangUp)).status).toBe(200);
  expect(await begin()).toMatchObject({ status: 429, error: { code: 'quota' } });
  expect(voice.tokens).toHaveLength(10);
});

test('no call begins once the daily token budget is spent', async ({ start, voice }) => {
  const site = await start({ limits: { dailyTokens: 0 } });
  expect(await site.begin()).toMatchObject({ status: 429, error: { code: 'quota' } });
  expect(voice.tokens).toEqual([]);
});

test('new identities do not get round the limits of an address', async ({ start }) => {
  const site = await start();
  const grants = await Promise.all(Array.from({ length: 9 }, () => site.begin()));
  expect(grants.filter(({ status }) => status === 200)).toHaveLength(6);
});

test("a call that the vendor refuses uses up nothing, and the vendor's words stay on the server", async ({
  start,
}) => {
  const site = await start({
    agent: { voice: { voice: 'nova' } },
    limits: { dailyCallsPerUser: 1, concurrentCalls: 1 },
  });
  const { begin } = await site.signIn();
  for (const refusal of [await begin(), await begin()]) {
    expect(refusal.status).toBe(400);
    expect(refusal.error.message).not.toContain('voice');
  }
  expect(String(site.errors[0])).toContain('audio.output.voice');
  expect(await site.calls.list()).toEqual([]);
});

test('reconnections and server tools are limited for each call', async ({ start }) => {
  const site = await start({ limits: { reconnectsPerCall: 1, toolsPerCall: 1 } });
  const { begin } = await site.signIn();
  const { id, send } = await begin();
  const answers = [
    await begin({ id }),
    await begin({ id }),
    await send('tool', weather('a')),
    await send('tool', weather('b')),
  ];
  expect(answers.map(({ status }) => status)).toEqual([200, 429, 200, 429]);
});

test('past its maximum length a call gets no tool or pass, frees its place, and can still be closed', async ({
  start,
}) => {
  const site = await start({ limits: { callSeconds: 0.001, concurrentCallsPerUser: 1 } });
  const { begin } = await site.signIn();
  const { id, send } = await begin();
  expect([(await send('tool', weather('a'))).status, (await begin({ id })).status]).toEqual([409, 409]);
  expect((await begin()).status).toBe(200);
  await send('close', { checkpoint: checkpoint(1, 0, 'Last words'), end: { reason: 'time-limit' } });
  expect(contentsOf(await site.calls.get(id))).toEqual(['Last words']);
});

test('a record stops growing at its limit, keeps what it had, and still closes', async ({ start }) => {
  const site = await start({ limits: { callRecordBytes: 2000 } });
  const { id, send } = await site.begin();
  await send('transcript', checkpoint(1, 0, 'a'.repeat(1000)));
  const more = checkpoint(2, 1, 'b'.repeat(1000));
  expect((await send('transcript', more)).error.message).toContain('2000 bytes');
  expect((await send('transcript', checkpoint(3, 0, 'c'.repeat(300_000)))).status).toBe(413);
  expect((await send('close', { checkpoint: more, ...hangUp })).status).toBe(413);
  expect(await site.calls.get(id)).toMatchObject({
    state: 'completed',
    transcript: [{ content: 'a'.repeat(1000) }],
  });
});

test('an event handler that throws fails no request', async ({ start }) => {
  const site = await start({ voice: { onEvent: () => Promise.reject(new Error('Broken')) } });
  expect((await (await site.begin()).send('close', hangUp)).status).toBe(200);
  await expect.poll(() => site.errors).toHaveLength(3);
});

test('a wrong voice option is refused at the start', async ({ start }) => {
  await expect(start({ voice: { abandonAfterMs: '60' } })).rejects.toThrow('voice.abandonAfterMs');
});

test('no body, however damaged, gives a 5xx', async ({ start }) => {
  const lifted = [
    'requestsPerMinute',
    'dailyCallsPerUser',
    'dailyCalls',
    'concurrentCallsPerUser',
    'toolsPerCall',
  ];
  const limits = Object.fromEntries(lifted.map((name) => [name, Infinity]));
  const site = await start({ limits, voice: { relaySdp: true }, agent: { publicVariables: ['a'] } });
  const visitor = await site.signIn('webrtc');
  const tools = [{ name: 'title', description: 'Title', parameters: { type: 'object', properties: {} } }];
  const full = {
    ...checkpoint(1, 0, 'Hi'),
    toolCalls: [{ id: 'p', name: 'title', arguments: {}, result: 'Home' }],
  };
  const bodies = {
    voice: { conversationId: 'c', resume: 'r', tools, variables: { a: 1 } },
    sdp: { sdp: 'v=0\r\n' },
    tool: { ...weather('a'), isApproved: true },
    transcript: full,
    close: { checkpoint: full, end: { reason: 'error', error: 'Lost' }, summary: 'Short' },
  };
  const junk = fc.oneof(
    fc.jsonValue({ maxDepth: 2 }),
    fc.constantFrom(-1, 1e308, '', '\ud800', '__proto__', '\0', undefined),
  );
  const damage = (value, [step, ...rest], wrong) => {
    const key =
      step !== undefined &&
      value &&
      typeof value === 'object' &&
      Object.keys(value).at(step % Object.keys(value).length);
    return key ? Object.assign(structuredClone(value), { [key]: damage(value[key], rest, wrong) }) : wrong;
  };
  const cases = fc.tuple(
    fc.constantFrom(...Object.keys(bodies)),
    fc.array(fc.nat(9), { maxLength: 4 }),
    junk,
  );
  const statuses = new Set();
  for (const [route, path, wrong] of fc.sample(cases, { seed: 6, numRuns: caseCount(300) })) {
    const body = damage(bodies[route], path, wrong);
    const { status } = await (route === 'voice'
      ? visitor.begin(body)
      : (await visitor.begin()).send(route, body));
    expect(status, JSON.stringify([route, body])).toBeLessThan(500);
    statuses.add(status);
  }
  expect([...statuses]).toEqual(expect.arrayContaining([200, 400]));
});

test("the pass warns of an agent's provider tools", async ({ start }) => {
  const site = await start({ agent: { providerTools: [webSearch()] } });
  expect((await site.begin()).pass.warnings).toEqual([expect.stringContaining('provider tools')]);
});

test("a page tool does not take the place of the agent's own of that name", async ({ start, voice }) => {
  const site = await start();
  voice.reply({ toolCalls: [{ name: 'weather', arguments: { city: 'Oslo' } }] }, 'Sunny.');
  const weather = tool({ description: 'Mine', run: () => 'From the page' });
  const call = startCall(site.chat('openai').tools({ weather }), withoutDevices());
  call.send('Weather?');
  await expectSaid(call, 'Sunny.');
  await call.end();
  expect(call.getSnapshot().warnings).toEqual([expect.stringContaining("the page's was ignored")]);
  expect(voice.calls[0].toolResults.map(({ text }) => text)).toEqual(['Sunny in Oslo']);
});

test("a call's id finds the execution records of its tools, on each side", async ({ start, voice }) => {
  const [onPage, onServer] = [memoryRecords(), memoryRecords()];
  const site = await start({ clientOptions: { middleware: [onServer] } });
  voice.reply(
    {
      toolCalls: [
        { id: 'w', name: 'weather', arguments: { city: 'Oslo' } },
        { id: 't', name: 'title' },
      ],
    },
    'Sunny.',
  );
  const title = tool({ description: 'The title of the page', run: () => 'Home' });
  const call = startCall(site.chat('openai').tools({ title }).use(onPage), withoutDevices());
  call.send('Weather?');
  await expectSaid(call, 'Sunny.');
  const { id } = await call.end();

  const run = await onServer.get(id);
  expect(run).toMatchObject({
    kind: 'voice',
    agent: 'openai',
    state: 'completed',
    toolCalls: [{ callId: 'w', result: 'Sunny in Oslo' }],
  });
  expect((await onPage.get(id)).toolCalls).toMatchObject([
    { callId: 'w', result: 'Sunny in Oslo' },
    { callId: 't', result: 'Home' },
  ]);
  expect(JSON.stringify(run)).not.toMatch(new RegExp(`${apiKey}|ek_|Be brief`));
});
