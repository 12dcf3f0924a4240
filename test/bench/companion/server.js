// The process that index.js measures: a companion, or a proxy on the same server and the same fetch.
import { serve } from 'srvx/node';
import { importBuilt } from '../support/build.js';

const [kind, dist, baseUrl] = process.argv.slice(2);

async function pipeBytes(request) {
  const { body, headers } = await fetch(`${baseUrl}/chat/completions`, {
    method: 'POST',
    body: await request.text(),
  });
  return new Response(body, { headers: { 'content-type': headers.get('content-type') } });
}

async function companionHandler() {
  const { createClient } = await importBuilt(dist, 'llm-elements');
  const { openaiCompatible } = await importBuilt(dist, 'llm-elements/providers');
  const { createCompanion } = await importBuilt(dist, 'llm-elements/companion');
  return createCompanion({
    client: createClient({
      providers: [openaiCompatible({ baseUrl, model: 'bench' })],
      agents: { support: { instructions: 'Help.' } },
    }),
    secret: crypto.randomUUID(),
    origins: ['https://shop.test'],
    // High enough to refuse nothing, and still all counted.
    limits: {
      requestsPerMinute: 1e6,
      concurrentRepliesPerUser: 1e6,
      dailyTokensPerUser: 1e12,
      dailyTokens: 1e12,
      resumeSeconds: 1,
      graceSeconds: 600,
    },
    log: (entry) => JSON.stringify(entry),
  }).fetch;
}

const handler = kind === 'proxy' ? pipeBytes : await companionHandler();
const server = serve({
  fetch: handler,
  hostname: '127.0.0.1',
  port: 0,
  silent: true,
  gracefulShutdown: false,
});
await server.ready();
process.send(server.url);
process.on('disconnect', () => process.exit());
process.on('message', (what) => {
  const { user, system } = process.cpuUsage();
  if (what === 'cpu') return process.send(user + system);
  // Finalizers run between collections, and free what the next one takes.
  globalThis.gc();
  setTimeout(() => {
    globalThis.gc();
    const { heapUsed, external } = process.memoryUsage();
    process.send(Math.round((heapUsed + external) / 2 ** 20));
  }, 200);
});
