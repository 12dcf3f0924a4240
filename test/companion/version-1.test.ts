// The fixtures are what the first release sent, answered and stored. Cached widgets and running stores
// still hold the like, so where a test here fails, mend the code and never the fixture.
import { cpSync, readFileSync } from 'node:fs';
import { createClient } from 'llm-elements';
import { memoryStore, type CompanionStore } from 'llm-elements/companion';
import { folderStore } from 'llm-elements/companion/node';
import { redisStore } from 'llm-elements/companion/redis';
import { companion } from 'llm-elements/providers';
import { expect, test, type Voice } from '../support/voice.js';
import { useRedis } from './redis-server.js';
import { answerOf, recordedAt, versionOneSite } from './version-1-site.js';

const fixture = (name: string) => new URL(`fixtures/version-1/${name}`, import.meta.url);
const read = (name: string) => JSON.parse(readFileSync(fixture(name), 'utf8'));
const recorded = read('exchanges.json');
const entries: Record<string, string> = read('entries.json');
const [endedCall, liveCall] = [recorded.endedCall.answer.id, recorded.call.answer.id];

const { now } = Date;
test.beforeEach(() => void (Date.now = () => recordedAt));
test.afterEach(() => void (Date.now = now));

function open(voice: Voice, store: CompanionStore) {
  const site = versionOneSite(voice, store);
  async function send({ method, path, headers, body }) {
    const init = { method, headers, body: JSON.stringify(body) };
    const response = await site.companion.fetch(new Request(`https://companion.test/llm/${path}`, init));
    return { status: response.status, answer: await answerOf(response) };
  }
  return { ...site, send };
}

/** All that was there must still be, but for what is random or opaque to its reader. More may be added. */
const like = (value: unknown) =>
  JSON.parse(JSON.stringify(value), (key, each) =>
    typeof each === 'string' &&
    /^(token|ticket|seal|cacheKey|sdp|callId|message)$/.test(key) &&
    each !== 'call_1'
      ? expect.any(String)
      : each,
  );

test('a version-1 page is answered as it was, and a version-1 replica can read what is stored', async ({
  voice,
}) => {
  const store = memoryStore();
  const site = open(voice, store);
  const newIds = new Map<string, string>();
  const renamed = (value: unknown) =>
    JSON.parse([...newIds].reduce((text, [old, id]) => text.replaceAll(old, id), JSON.stringify(value)));

  for (const [name, exchange] of Object.entries<typeof recorded>(recorded)) {
    const { status, answer } = await site.send(renamed(exchange));
    if (exchange.path === 'voice') newIds.set(exchange.answer.id, answer.id);
    expect({ status, answer }, name).toMatchObject(
      like(renamed({ status: exchange.status, answer: exchange.answer })),
    );
  }
  await site.companion.drain();
  expect([site.runs, site.errors]).toEqual([[{ plan: 'gold' }, { plan: 'gold' }], []]);
  // The recorded seals were accepted.
  expect(site.asked[1]).toMatchObject({
    instructions: 'Help Acme on /bikes.',
    messages: [
      { parts: [{ text: 'Is this in stock?' }, { name: 'note.txt' }] },
      { parts: [{ providerData: { signature: 'abc' } }, { name: 'stock' }] },
      { parts: [{ parts: [{ text: expect.stringContaining('"left":2') }, { name: 'bike.png' }] }] },
    ],
  });

  for (const [key, text] of Object.entries<string>(renamed(entries))) {
    const value = await store.get(key);
    if (/^[[{]/.test(text)) expect(JSON.parse(value!), key).toMatchObject(like(JSON.parse(text)));
    // Frames were compared as answers, and a locked pass is random.
    else if (/^(data: |v1\.)/.test(text)) expect(value?.slice(0, 3), key).toBe(text.slice(0, 3));
    else expect(value, key).toBe(text);
  }
});

test("today's provider asks as version 1 did, and understands its answers", async () => {
  const script = [recorded.token, recorded.firstStep, recorded.tool, recorded.secondStep];
  const sent: unknown[] = [];
  async function fetch(url, { headers, body }: RequestInit = {}) {
    const { answer } =
      script[sent.push({ path: url.split('/llm/')[1], headers, body: JSON.parse(body as string) }) - 1];
    if (!Array.isArray(answer)) return Response.json(answer);
    return new Response(answer.map((event) => `data: ${JSON.stringify(event)}\n\n`).join(''));
  }
  const { headers, body } = recorded.token;
  const provider = companion({
    url: 'https://companion.test/llm',
    ...body,
    headers: { origin: headers.origin },
    fetch,
  });
  const reply = await createClient({ providers: [provider] })
    .chat()
    .messages(recorded.firstStep.body.messages)
    .approve(() => true)
    .send();

  expect(reply).toMatchObject({ text: 'Two are left.', model: 'model-1', usage: { totalTokens: 60 } });
  expect(sent).toMatchObject([
    { path: 'token', headers, body },
    {
      path: 'chat',
      headers: recorded.firstStep.headers,
      body: { messages: recorded.firstStep.body.messages },
    },
    { path: 'tool', body: { call: recorded.tool.body.call } },
    { path: 'chat', body: { messages: recorded.secondStep.body.messages } },
  ]);
});

test('a version-1 data folder is read', async ({ voice }) => {
  cpSync(fixture('companion-store.jsonl'), test.info().outputPath('data/companion-store.jsonl'));
  const store = await folderStore(test.info().outputPath('data'));
  await expectEntriesToCount(open(voice, store), store);
  store.close();
});

test.describe('on Redis', () => {
  const redis = useRedis();

  test('version-1 keys are read', async ({ voice }) => {
    const client = await redis.connect();
    for (const [key, value] of Object.entries(entries))
      await client.sendCommand(['SET', `llm-elements:${key}`, value, 'EX', '600']);
    const store = redisStore(client);
    const site = open(voice, store);
    expect((await site.send(recorded.resume)).answer).toEqual(recorded.resume.answer);
    expect((await site.send(recorded.refusal)).status).toBe(409);
    await expectEntriesToCount(site, store);
  });
});

async function expectEntriesToCount(site: ReturnType<typeof open>, store: CompanionStore) {
  // A visitor and a user who get new tokens are who they were.
  for (const [signIn, name] of [
    ['token', 'tool'],
    ['userToken', 'callTool'],
  ]) {
    const { token } = (await site.send(recorded[signIn])).answer;
    const headers = { ...recorded[name].headers, 'x-llm-token': token };
    expect((await site.send({ ...recorded[name], headers })).answer).toMatchObject(
      like(recorded[name].answer),
    );
  }
  expect(site.runs, 'the tools have run before').toEqual([]);

  const { secondStep } = recorded;
  await site.send({ ...secondStep, body: { ...secondStep.body, id: 'a-reply-of-a-later-release' } });
  const budgets = Object.keys(entries).filter((key) => key.startsWith('v1:tokens:'));
  expect(await Promise.all(budgets.map((key) => store.get(key)))).toEqual(['90', '90', '90']);

  expect(await site.calls.list({ owner: 'user-7', conversationId: 'conversation-1' })).toMatchObject([
    { id: endedCall, state: 'completed', summary: 'Brief.', transcript: [{ content: 'Goodbye.' }] },
  ]);
  expect((await site.send(recorded.call)).status, "the live call holds its user's one place").toBe(429);
  await site.send({
    ...recorded.close,
    path: `voice/${liveCall}/close`,
    body: { end: { reason: 'hang-up' } },
  });
  expect((await site.send(recorded.call)).status).toBe(200);
  await site.companion.drain();
  expect(site.completed()).toMatchObject([{ id: liveCall, transcript: [{ content: 'Any left?' }] }]);
  expect(site.errors).toEqual([]);
}
