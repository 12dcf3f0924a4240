import { mkdirSync, rmdirSync } from 'node:fs';
import { memoryStore } from 'llm-elements/companion';
import { folderStore } from 'llm-elements/companion/node';
import { redisStore } from 'llm-elements/companion/redis';
import { useRedis } from './redis-server.js';
import { expect, test, type Site } from './setup.js';

async function watch(site: Site) {
  const caller = await site.signIn();
  return async () => ({ health: (await site.send('health')).status, chat: (await caller.chat()).status });
}

test('health fails while the data folder cannot be written, as a chat does', async ({ start }) => {
  const store = await folderStore(test.info().outputPath('data'));
  const statuses = await watch(await start({ store }));
  // The next write must rewrite the file, and cannot.
  await store.set('big', 'v'.repeat(2 ** 21), { ttl: 60_000 });
  const obstacle = test.info().outputPath('data/companion-store.jsonl.new');
  mkdirSync(obstacle);
  expect(await statuses()).toEqual({ health: 503, chat: 503 });
  rmdirSync(obstacle);
  expect(await statuses()).toEqual({ health: 200, chat: 200 });
});

test('a visitor is told of a full disk at once, while another failure of the store is waited out', async ({
  start,
}) => {
  async function waitsFor(code: string) {
    const add = () => Promise.reject(Object.assign(new Error('The write failed.'), { code }));
    const site = await start({ store: { ...memoryStore(), add } });
    let waits = 0;
    const chat = site.visit({ reconnectDelay: () => (waits++, 0) });
    await expect(chat.user('Hi').send()).rejects.toMatchObject({ code: 'storage', status: 503 });
    return waits;
  }
  expect([await waitsFor('ENOSPC'), await waitsFor('ECONNRESET')]).toEqual([0, 10]);
});

test.describe('on Redis', () => {
  const redis = useRedis();
  const faults = {
    'is out of memory': ['CONFIG', 'SET', 'maxmemory', '1'],
    'takes no writes': ['CONFIG', 'SET', 'min-replicas-to-write', '1'],
    'runs no scripts': ['ACL', 'SETUSER', 'default', '-eval'],
  };

  for (const [fault, command] of Object.entries(faults)) {
    test(`health fails where it ${fault}, as a chat does`, async ({ start }) => {
      const client = await redis.connect();
      const statuses = await watch(await start({ store: redisStore(client) }));
      await client.sendCommand(command);
      expect(await statuses()).toEqual({ health: 503, chat: 503 });
    });
  }
});
