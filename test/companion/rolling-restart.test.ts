import { createRequire } from 'node:module';
import { pathToFileURL } from 'node:url';
import { createClient } from 'llm-elements';
import { companion } from 'llm-elements/providers';
import { memoryStore, openConversation } from 'llm-elements/storage';
import { onlyWhenThorough } from '../support/thorough.js';
import { expect, origin, test } from './cli-support.js';
import { nginxProgram, startNginx } from './nginx-server.js';
import { freePort, useRedis } from './redis-server.js';
import { secret } from './setup.js';

const visitorCount = 50;
const redisPackage = pathToFileURL(createRequire(import.meta.url).resolve('redis')).href;

if (!nginxProgram && process.env.TEST_WORKER_INDEX === undefined)
  console.log('Skipping the rolling restart, which needs nginx. That is not installed.');
test.skip(!nginxProgram, 'nginx is not installed.');
const redis = useRedis();

/** All the visitors have one address here, and none stops to read, so the limits on pace are lifted. */
const config = `
import { setTimeout } from 'node:timers/promises';
import { tool } from 'llm-elements';
import { redisStore } from 'llm-elements/companion/redis';
import redisPackage from '${redisPackage}';

const redis = await redisPackage.createClient({ url: process.env.REDIS_URL }).connect();
const order = tool({
  async run(_input, { call }) {
    await redis.rPush('orders', call.id);
    await setTimeout(200);
    return 'Ordered';
  },
});

export default {
  origins: ['${origin}'],
  store: redisStore(redis),
  agents: { assistant: { tools: { order } } },
  limits: { requestsPerMinute: 10_000, concurrentRepliesPerAddress: 200, dailyTokensPerAddress: 1e9, dailyTokens: 1e9 },
  log: false,
};
`;

test(
  'a rolling restart of two replicas behind nginx shows none of 50 chatting visitors an error',
  onlyWhenThorough,
  async ({ project, simulator, vendor }) => {
    simulator.respond(({ prompt, turns }) => {
      const [result] = turns.at(-1)!.toolResults;
      if (result) return { text: `${result.text}, and it is on its way: ${prompt}`, paceMs: 100 };
      return { text: 'Let me order that.', toolCalls: [{ name: 'order', id: prompt }], paceMs: 100 };
    });
    project.write({ 'llm-elements.config.mjs': config });
    const ports = [await freePort(), await freePort()];
    const env = { ...vendor, REDIS_URL: redis.url, COMPANION_SECRET: secret };
    const startReplica = (port: number) =>
      project.serve(['--trust-proxy', 'loopback'], { ...env, PORT: String(port) });
    const replicas = await Promise.all(ports.map(startReplica));
    const nginx = await startNginx(ports);

    const asked: string[] = [];
    const faults: string[] = [];
    const turnsTaken = Array<number>(visitorCount).fill(0);
    let isOpen = true;

    async function visit(index: number) {
      const provider = companion({ url: nginx.url, headers: { origin } });
      const chat = createClient({ providers: [provider] }).chat();
      const conversation = await openConversation({ chat, store: memoryStore() });
      for (let turn = 0; isOpen; turn++) {
        const item = `item_${index}_${turn}`;
        asked.push(item);
        const text = await conversation.send(item).then((reply) => reply?.text, String);
        if (text !== `Ordered, and it is on its way: ${item}`) faults.push(`${item}: ${text}`);
        turnsTaken[index]!++;
      }
      conversation.close();
    }

    async function everyoneTakesATurn() {
      const before = [...turnsTaken];
      await expect.poll(() => turnsTaken.every((count, index) => count > before[index]!)).toBe(true);
    }

    try {
      const health = () => fetch(`${nginx.url}/health`).then(({ status }) => status, nginx.log);
      await expect.poll(health).toBe(200);
      const visits = turnsTaken.map((_count, index) => visit(index));
      await everyoneTakesATurn();
      for (const [index, port] of ports.entries()) {
        expect((await replicas[index]!.stop()).code).toBe(0);
        await startReplica(port);
      }
      await everyoneTakesATurn();
      isOpen = false;
      await Promise.all(visits);
    } finally {
      isOpen = false;
      await nginx.close();
    }

    expect(faults).toEqual([]);
    const orders = await (await redis.connect()).lRange('orders', 0, -1);
    expect(orders.toSorted()).toEqual(asked.toSorted());
    expect(simulator.requests).toHaveLength(2 * asked.length);
  },
);
