import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { createServer, type AddressInfo } from 'node:net';
import { tmpdir } from 'node:os';
import { test } from 'playwright/test';
import { createClient } from 'redis';

/** Gives the file's tests a Redis of their own, or skips them. `connect` makes a client, as each replica would. */
export function useRedis() {
  const isMissing = !!spawnSync('redis-server', ['--version']).error;
  if (isMissing && process.env.TEST_WORKER_INDEX === undefined)
    console.log('Skipping tests that need redis-server, which is not installed.');
  test.skip(isMissing, 'redis-server is not installed.');
  const redis = {} as Awaited<ReturnType<typeof startRedis>>;
  test.beforeEach(async () => void Object.assign(redis, await startRedis()));
  test.afterEach(() => redis.close?.());
  return redis;
}

async function startRedis() {
  const port = await freePort();
  const flags = ['--bind', '127.0.0.1', '--port', String(port), '--save', ''];
  const server = spawn('redis-server', flags, { cwd: tmpdir() });
  const exited = once(server, 'exit');
  await new Promise<void>((resolve, reject) => {
    let output = '';
    server.stdout.on('data', (text) => (output += text).includes('Ready to accept') && resolve());
    void exited.then(() => reject(new Error(`redis-server did not start: ${output}`)));
  });
  const clients: { destroy(): void }[] = [];
  const kill = async () => {
    server.kill('SIGKILL');
    await exited;
  };
  return {
    url: `redis://127.0.0.1:${port}`,
    kill,
    freeze: () => server.kill('SIGSTOP'),
    async connect() {
      const client = createClient({ url: `redis://127.0.0.1:${port}` }).on('error', () => {});
      clients.push(client);
      return client.connect();
    },
    close() {
      for (const client of clients) client.destroy();
      return kill();
    },
  };
}

/** Redis takes port 0 to mean no TCP at all. */
export async function freePort() {
  const probe = createServer().listen(0, '127.0.0.1');
  await once(probe, 'listening');
  const { port } = probe.address() as AddressInfo;
  await once(probe.close(), 'close');
  return port;
}
