import { tool } from 'llm-elements';
import { redisStore } from 'llm-elements/companion/redis';
import { companionStoreContract } from 'llm-elements/testing';
import { expectBudgetToHold, smallBudget } from './flood.js';
import { useRedis } from './redis-server.js';
import {
  eventsOf,
  expect,
  listen,
  newId,
  readUntil,
  refusalOf,
  test,
  type Setup,
  type Site,
} from './setup.js';

const redis = useRedis();

const contract = companionStoreContract(async () => redisStore(await redis.connect()));
for (const { name, run } of contract) test(`the store: ${name}`, run);

const replicas = (start: (setup: Setup) => Promise<Site>, setup?: Setup) => {
  const one = async () => start({ ...setup, store: redisStore(await redis.connect()) });
  return Promise.all([one(), one()]);
};

const visitor = 'one-and-the-same-visitor';

test('200 parallel requests on two replicas overspend by one request at most', async ({
  start,
  simulator,
}) => {
  await expectBudgetToHold(simulator, await replicas(start, smallBudget));
});

test('a reply begun on one replica goes on at the other, with no text lost or doubled', async ({
  start,
  simulator,
}) => {
  const [first, second] = await replicas(start);
  const words = Array.from({ length: 60 }, (_, n) => `${n}é `);
  simulator.reply({ text: words, hold: [10, 25, 40] });
  const line = new AbortController();
  const chat = first.visit({
    fetch: (url, init) =>
      init?.method === 'POST'
        ? fetch(url, { ...init, signal: line.signal })
        : fetch((url as string).replace(first.url, second.url), init),
  });
  const heard = listen();
  const reply = chat.on(heard.listener).user('Count').send();

  for (const count of [10, 25, 40]) {
    await expect.poll(() => heard.text).toBe(words.slice(0, count).join(''));
    line.abort();
    simulator.release();
  }
  expect((await reply).text).toBe(words.join(''));
  expect(heard).toMatchObject({ text: words.join(''), starts: 1 });
  expect(second.logs.map(({ route }) => route)).toContain('GET chat/:id');
  expect(simulator.requests).toHaveLength(1);
});

test("a stop at one replica cancels the other's vendor request", async ({ start, simulator }) => {
  const [first, second] = await replicas(start);
  simulator.reply({ text: 'One two', stall: 1 });
  const id = newId();
  const response = await (await first.signIn({}, visitor)).chat({ id });
  const request = await simulator.received();
  await (await second.signIn({}, visitor)).send(`chat/${id}/stop`, {});
  await request.closed;
  expect(request.hungUp).toBe(true);
  expect((await eventsOf(response)).at(-1).error.code).toBe('aborted');
});

test('a request or a ticket that is sent to both replicas runs once', async ({ start, simulator }) => {
  let runs = 0;
  const sites = await replicas(start, {
    agent: { tools: { pay: tool({ run: () => `Payment ${++runs}` }) } },
  });
  const callers = await Promise.all(sites.map((site) => site.signIn({}, visitor)));
  simulator.reply({ toolCalls: [{ name: 'pay' }] });
  const id = newId();
  const [events, repeated] = await Promise.all(
    callers.map(async (caller) => eventsOf(await caller.chat({ id }))),
  );
  expect(repeated).toEqual(events);
  expect(simulator.requests).toHaveLength(1);

  const [call] = events!.at(-1).message.parts;
  const results = await Promise.all(
    callers.map(async (caller) => (await caller.send('tool', { id: newId(), call })).json()),
  );
  expect(results.map(({ parts }) => parts[0].text)).toEqual(['Payment 1', 'Payment 1']);
});

for (const fault of ['kill', 'freeze'] as const) {
  test(`refuses after a ${fault} of Redis, and still ends the reply that is running`, async ({
    start,
    simulator,
  }) => {
    const site = await start({ store: redisStore(await redis.connect(), { timeout: 1500 }) });
    const caller = await site.signIn();
    simulator.reply({ text: ['One ', 'two'], hold: 1 });
    const reader = await readUntil(await caller.chat(), 'One ');
    await redis[fault]();
    const refused = await Promise.all([caller.chat(), site.send('health')]);
    for (const response of refused) expect(await refusalOf(response)).toEqual([503, 'storage']);
    expect(simulator.requests).toHaveLength(1);

    simulator.release();
    let rest = '';
    for (let read; !(read = await reader.read()).done;) rest += read.value;
    expect(rest).toContain('message-complete');
  });
}
