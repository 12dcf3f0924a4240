import { memoryStore } from 'llm-elements/companion';
import { folderStore } from 'llm-elements/companion/node';
import { redisStore } from 'llm-elements/companion/redis';
import { useRedis } from './redis-server.js';
import { checkpoint, contentsOf, expect, hangUp, test } from './voice-setup.js';

/** Each gives a way for two replicas to reach one store. */
const stores = {
  memory: () => async () => Array(2).fill(memoryStore()),
  folder: () => async () => Array(2).fill(await folderStore(test.info().outputPath('data'))),
  redis() {
    const redis = useRedis();
    return async () => [redisStore(await redis.connect()), redisStore(await redis.connect())];
  },
};

const lifted = { requestsPerMinute: 1000, dailyCallsPerUser: 1000, concurrentCallsPerUser: 1000 };

test("the owner hears a failing store's words, and a visitor does not", async ({ start }) => {
  const store = memoryStore();
  const site = await start({ store });
  const call = await site.begin();
  store.get = () => Promise.reject(new Error('Disk full'));
  await expect(site.calls.get(call.id)).rejects.toMatchObject({
    name: 'LlmError',
    code: 'storage',
    message: expect.stringContaining('Disk full'),
  });
  const refusal = await call.send('close', hangUp);
  expect([refusal.status, refusal.error.message]).toEqual([503, expect.not.stringContaining('Disk')]);
});

for (const [name, prepare] of Object.entries(stores)) {
  test.describe(name, () => {
    const connect = prepare();

    /** Two replicas, and one visitor on each. */
    async function replicas(start, setup = {}) {
      const sites = await Promise.all((await connect()).map((store) => start({ store, ...setup })));
      const visitor = crypto.randomUUID();
      const visitors = await Promise.all(sites.map((site) => site.signIn('openai', visitor)));
      const settle = () => Promise.all(sites.map((site) => site.companion.drain()));
      return { sites, visitors, calls: sites[0].calls, settle };
    }

    test('no stale checkpoint wins, and revised turns replace the old', async ({ start }) => {
      const { visitors, calls } = await replicas(start);
      const { id, send } = await visitors[0].begin();
      const revisions = [7, 12, 3, 11, 1, 9, 5, 10, 2, 8];
      await Promise.all(
        revisions.map((revision, index) =>
          visitors[index % 2].send(
            `voice/${id}/transcript`,
            checkpoint(revision, 0, 'First', `Guess ${revision}`),
          ),
        ),
      );
      expect(contentsOf(await calls.get(id))).toEqual(['First', 'Guess 12']);
      await send('close', { checkpoint: checkpoint(13, 1, 'Revised', 'Last'), ...hangUp });
      await send('transcript', checkpoint(14, 0, 'After the end'));
      expect(contentsOf(await calls.get(id))).toEqual(['First', 'Revised', 'Last']);
    });

    test('a tool runs once for each call id, whichever replica is asked', async ({ start }) => {
      const { sites, visitors } = await replicas(start);
      const { id } = await visitors[0].begin();
      const call = { id: 'call_1', name: 'weather', arguments: { city: 'Oslo' } };
      const answers = await Promise.all(
        [0, 1, 0, 1].map((index) => visitors[index].send(`voice/${id}/tool`, { call })),
      );
      expect(answers.map(({ result }) => result.parts[0].text)).toEqual(Array(4).fill('Sunny in Oslo'));
      expect(sites.flatMap(({ runs }) => runs)).toHaveLength(1);
    });

    test('replicas share the places for concurrent calls', async ({ start }) => {
      const { visitors } = await replicas(start);
      const grants = await Promise.all([0, 1, 0, 1, 0, 1].map((index) => visitors[index].begin()));
      expect(grants.filter(({ status }) => status === 200)).toHaveLength(2);
    });

    test('completed fires once although close and sweep race on two replicas', async ({ start }) => {
      const { sites, visitors, settle } = await replicas(start, {
        limits: lifted,
        voice: { abandonAfterMs: 1 },
      });
      const ids = [];
      for (let round = 0; round < 20; round++) {
        const { id } = await visitors[round % 2].begin();
        ids.push(id);
        // Each round the sweeps begin a little later, so that both sides win some.
        const sweep = async ({ calls }) => {
          for (let step = 0; step < round; step++) await new Promise(setImmediate);
          return calls.sweep();
        };
        await Promise.all([
          ...visitors.map(({ send }) => send(`voice/${id}/close`, hangUp)),
          ...sites.map(sweep),
        ]);
      }
      await settle();
      const heard = sites.flatMap(({ completed }) => completed().map(({ id }) => id));
      expect([heard.length, new Set(heard)]).toEqual([ids.length, new Set(ids)]);
      expect(sites.flatMap(({ errors }) => errors)).toEqual([]);
    });

    test('an abandoned call completes by itself, with its transcript, and frees its place', async ({
      start,
    }) => {
      const [store] = await connect();
      const patient = await start({ store, limits: { concurrentCallsPerUser: 1 } });
      const { begin } = await patient.signIn();
      const { id, send } = await begin();
      await send('transcript', checkpoint(1, 0, 'Hello'));
      expect(await patient.calls.sweep()).toEqual([]);

      const hasty = await start({ store, voice: { abandonAfterMs: 1 } });
      await hasty.signIn();
      await expect
        .poll(hasty.completed)
        .toMatchObject([{ id, endReason: 'abandoned', transcript: [{ content: 'Hello' }] }]);
      expect((await begin()).status).toBe(200);
    });

    test('records are found by id, conversation and state, summarised, failed and deleted', async ({
      start,
    }) => {
      const { sites, visitors, calls, settle } = await replicas(start, { limits: lifted });
      const [first, second, third] = [
        await visitors[0].begin({ conversationId: 'a:*' }),
        await visitors[1].begin({ conversationId: 'a:*' }),
        await visitors[0].begin({ conversationId: 'b' }),
      ];
      await first.send('close', hangUp);
      await first.send('close', { summary: 'From the page' });
      await calls.setSummary(third.id, 'From the server');
      await calls.markFailed(second.id, 'Abuse');
      // None of these is the page's to change any more.
      for (const call of [first, second])
        await call.send('close', { end: { reason: 'error', error: 'Mine' } });
      await third.send('close', { summary: 'Mine' });
      await settle();

      const found = async (query) => (await calls.list(query)).map(({ id }) => id);
      expect(await found({})).toEqual([third.id, second.id, first.id]);
      expect(await found({ conversationId: 'a:*', limit: 1 })).toEqual([second.id]);
      expect(await found({ owner: 'nobody' })).toEqual([]);
      expect(await calls.list({ state: 'active' })).toMatchObject([{ summary: 'From the server' }]);
      expect(await calls.list({ state: 'failed' })).toMatchObject([{ id: second.id, error: 'Abuse' }]);
      expect(await calls.get(first.id)).toMatchObject({ state: 'completed', summary: 'From the page' });
      expect(sites.flatMap(({ completed }) => completed())).toMatchObject([{ id: first.id }]);
      await calls.delete(first.id);
      expect([await calls.get(first.id), await found({ state: 'completed' })]).toEqual([undefined, []]);
    });

    test('nothing of a finished call outlasts keepForMs', async ({ start }) => {
      const [store] = await connect();
      const call = await (await start({ store, voice: { keepForMs: 1 } })).begin();
      expect((await call.send('close', hangUp)).state).toBe('completed');
      await expect
        .poll(async () => (await store.keys('')).filter((key) => key.includes(call.id)))
        .toEqual([]);
    });
  });
}
