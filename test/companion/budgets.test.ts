import { agentTool, LlmError, type Provider } from 'llm-elements';
import { memoryStore } from 'llm-elements/companion';
import { fakeProvider } from 'llm-elements/testing';
import { expectBudgetToHold, smallBudget } from './flood.js';
import { eventsOf, expect, newId, readUntil, refusalOf, says, test, type Site } from './setup.js';

const clientIp = (request: Request) => request.headers.get('x-forwarded-for');

/** The status of a whole exchange, for a new visitor at an address. */
async function statusFrom(site: Site, address: string) {
  const response = await (await site.signIn({ 'x-forwarded-for': address })).chat();
  await response.text();
  return response.status;
}

test('with no limits given, requests, output and a day of tokens are all bounded', async ({
  start,
  simulator,
}) => {
  const site = await start();
  simulator.respond('Hi');
  const chatty = site.visit().user('Hi');
  for (let count = 0; count < 20; count++) await chatty.send();
  const error = await chatty.send().catch((thrown) => thrown);
  expect(error).toMatchObject({ code: 'rate_limit', status: 429, retryable: true });
  expect(error.retryAfter).toBeGreaterThan(0);
  expect(error.retryAfter).toBeLessThanOrEqual(60_000);
  expect(simulator.requests.map(({ maxTokens }) => maxTokens)).toEqual(Array(20).fill(4096));

  const greedy = site.visit().user('Hi');
  simulator.reply({ text: 'Long', usage: { inputTokens: 200_000, outputTokens: 1 } });
  await greedy.send();
  await expect(greedy.send()).rejects.toMatchObject({
    code: 'quota',
    status: 429,
    retryable: false,
    retryAfter: expect.any(Number),
  });
  await site.visit().user('Hi').send();
});

test('200 parallel requests overspend a small budget by one request at most', async ({
  start,
  simulator,
}) => {
  await expectBudgetToHold(simulator, [await start(smallBudget)]);
});

for (const limits of [{ requestsPerMinutePerAddress: 1 }, { dailyTokensPerAddress: 100 }]) {
  test(`${Object.keys(limits).join()} holds against fresh tokens, and counts IPv6 by its /64`, async ({
    start,
    simulator,
  }) => {
    simulator.respond({ text: 'Hi', usage: { inputTokens: 99, outputTokens: 1 } });
    const site = await start({ limits, clientIp });
    const expected = [
      ['2001:db8:0:1::1', 200],
      ['[2001:0DB8:0000:0001:ffff::2]:443', 429],
      ['2001:db8:0:2::1', 200],
      ['192.0.2.1', 200],
      ['::ffff:192.0.2.1', 429],
      ['198.51.100.9, 192.0.2.1:5000', 429],
      ['junk', 200],
      ['other junk', 429],
    ] as const;
    for (const [address, status] of expected) expect(await statusFrom(site, address), address).toBe(status);
  });
}

test('a forwarded address counts only when configured', async ({ start }) => {
  const site = await start({ limits: { requestsPerMinutePerAddress: 1 } });
  expect([await statusFrom(site, '192.0.2.1'), await statusFrom(site, '192.0.2.2')]).toEqual([200, 429]);
});

test('requests a minute are bounded in all, and so are requests for tokens', async ({ start }) => {
  const site = await start({ limits: { totalRequestsPerMinute: 1, otherRequestsPerMinute: 1 }, clientIp });
  expect([await statusFrom(site, '192.0.2.1'), await statusFrom(site, '192.0.2.2')]).toEqual([200, 429]);
  expect(await refusalOf(await site.send('token', {}, { 'x-forwarded-for': '192.0.2.1' }))).toEqual([
    429,
    'rate_limit',
  ]);
});

for (const limit of ['concurrentRepliesPerUser', 'concurrentRepliesPerAddress', 'concurrentReplies']) {
  test(`${limit} refuses until a reply has ended`, async ({ start, simulator }) => {
    const caller = await (await start({ limits: { [limit]: 1 } })).signIn();
    simulator.reply({ text: 'Hi', hold: 'end' });
    const running = await caller.chat();
    const id = newId();
    expect(await refusalOf(await caller.chat({ id }))).toEqual([429, 'rate_limit']);
    simulator.release();
    await running.text();
    expect((await eventsOf(await caller.chat({ id }))).at(-1).type).toBe('message-complete');
  });
}

test('a budget that is only set aside asks for a short wait, and comes back', async ({
  start,
  simulator,
}) => {
  const caller = await (await start({ limits: { dailyTokensPerUser: 1000 } })).signIn();
  simulator.reply({ text: 'Hi', hold: 'end', usage: { inputTokens: 5, outputTokens: 5 } });
  const running = await caller.chat();
  expect(await refusalOf(await caller.chat())).toEqual([429, 'rate_limit']);
  simulator.release();
  await running.text();
  expect((await caller.chat()).status).toBe(200);
});

test('a conversation or a file that is larger than the budget never reaches the vendor', async ({
  start,
  simulator,
}) => {
  const caller = await (await start({ limits: { dailyTokensPerUser: 10_000 } })).signIn();
  const text = 'word '.repeat(20_000);
  const file = { role: 'user', parts: [{ type: 'media', mediaType: 'application/json', data: btoa(text) }] };
  for (const message of [says('user', text), file])
    expect(await refusalOf(await caller.chat({ messages: [message] }))).toEqual([429, 'quota']);
  expect(simulator.requests).toEqual([]);
});

test('stopping or leaving before the vendor has counted is not free', async ({ start, simulator }) => {
  const site = await start({ limits: { dailyTokensPerUser: 2500, graceSeconds: 0.05 } });
  const caller = await site.signIn();
  simulator.respond({ text: 'One two', stall: 1 });
  const long = () => ({ id: newId(), messages: [says('user', 'word '.repeat(800))] });

  const stopped = long();
  await readUntil(await caller.chat(stopped), 'One');
  await caller.send(`chat/${stopped.id}/stop`, {});
  await (await readUntil(await caller.chat(long()), 'One')).cancel();
  await expect.poll(() => site.usage).toMatchObject([{ isEstimate: true }, { isEstimate: true }]);
  expect(await refusalOf(await caller.chat(long()))).toEqual([429, 'quota']);
});

test('the total budget charges a stopped reply the most that its input can have cost', async ({
  start,
  simulator,
}) => {
  const site = await start({ limits: { dailyTokens: 4000 } });
  const caller = await site.signIn();
  simulator.reply({ text: 'One two', stall: 1 });
  const id = newId();
  await readUntil(await caller.chat({ id, messages: [says('user', 'qzxj'.repeat(1000))] }), 'One');
  await caller.send(`chat/${id}/stop`, {});
  expect(await refusalOf(await (await site.signIn()).chat())).toEqual([429, 'quota']);
});

test('retries, fallbacks and sub-agents are charged, and what a vendor refused is not', async ({ start }) => {
  const used = (inputTokens: number) => ({ inputTokens, outputTokens: 0 });
  const provider: Provider = fakeProvider([
    new LlmError('truncated', 'Cut off.', { retryable: true, retryAfter: 1 }),
    new LlmError('provider', 'Down.', { status: 500 }),
    { toolCalls: [{ name: 'expert', arguments: { task: 'Think' } }], usage: used(100) },
    { text: 'Thought.', usage: used(5000) },
  ]);
  const site = await start({
    agent: { fallback: 'second', tools: { expert: agentTool({ model: 'expert' }) } },
    clientOptions: { providers: [provider], maxRetries: 1 },
    limits: { dailyTokensPerUser: 5000 },
  });
  await expect(site.visit().user('Hi').send()).rejects.toMatchObject({ code: 'quota' });
  expect(site.usage).toMatchObject([
    { model: 'fake-model', isEstimate: true },
    { model: 'second', usage: { totalTokens: 100 } },
    { model: 'expert', usage: { totalTokens: 5000 } },
  ]);
});

test('a model that reports no usage is charged an estimate', async ({ start }) => {
  const site = await start({ clientOptions: { providers: [fakeProvider('word '.repeat(400))] } });
  await site.visit().user('Hi').send();
  expect(site.usage).toMatchObject([{ isEstimate: true, usage: { outputTokens: 500 } }]);
});

test('refuses while the store is down, and keeps its words private', async ({ start, simulator }) => {
  const store = memoryStore();
  const site = await start({ store });
  const chat = site.visit().user('Hi');
  await chat.send();
  store.add = () => Promise.reject(new Error('db.internal is down'));
  const error = await chat.send().catch((thrown) => thrown);
  expect(error).toMatchObject({ code: 'storage', status: 503 });
  expect(error.message).not.toContain('db.internal');
  expect(String(site.errors[0])).toContain('db.internal');
  expect(simulator.requests).toHaveLength(1);
});
