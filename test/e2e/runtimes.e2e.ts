import { serve, type RunningServer } from 'llm-elements/companion/node';
import { build } from 'vite';
import { root } from '../../scripts/project.js';
import { expect, test } from '../support/simulator.js';

// One script for every runtime. It is given a port, and reports each delta and then the reply on it.
const source = `
import { createClient } from 'llm-elements';
import { openai } from 'llm-elements/providers';

addEventListener('message', async ({ data: baseUrl, ports: [port] }) => {
  const run = createClient({ providers: [openai({ apiKey: 'k', baseUrl })] }).chat().user('Count').stream();
  for await (const event of run) if (event.type === 'text-delta') port.postMessage(event.delta);
  port.postMessage({ text: (await run.reply).text, scope: globalThis.constructor.name });
});`;

let server: RunningServer;

test.beforeAll(async () => {
  const entry = 'virtual:runtime';
  const result = await build({
    root,
    configFile: false,
    logLevel: 'warn',
    resolve: {
      alias: [
        { find: /^llm-elements$/, replacement: `${root}src/index.ts` },
        { find: /^llm-elements\/providers$/, replacement: `${root}src/providers/index.ts` },
      ],
    },
    plugins: [
      {
        name: entry,
        resolveId: (id) => (id === entry ? id : null),
        load: (id) => (id === entry ? source : null),
      },
    ],
    build: { write: false, rolldownOptions: { input: entry } },
  });
  const script = 'output' in result ? result.output[0].code : '';
  const respond = ({ url }: Request) =>
    url.endsWith('.js')
      ? new Response(script, { headers: { 'content-type': 'text/javascript' } })
      : new Response('<script type="module" src="/core.js"></script>', {
          headers: { 'content-type': 'text/html' },
        });
  server = await serve({ fetch: respond }, { port: 0, signals: false, widget: false });
});

test.afterAll(() => server.close());

for (const scope of ['Window', 'DedicatedWorkerGlobalScope', 'ServiceWorkerGlobalScope']) {
  test(`the core streams a reply in a ${scope}`, async ({ page, simulator }) => {
    simulator.reply({ text: ['One ', 'two'], hold: 1 });
    await page.goto(server.url);
    const reports = await page.evaluateHandle(
      async ({ scope, baseUrl }) => {
        async function start() {
          if (scope === 'Window') return window;
          if (scope === 'DedicatedWorkerGlobalScope') return new Worker('/core.js', { type: 'module' });
          await navigator.serviceWorker.register('/core.js', { type: 'module' });
          return (await navigator.serviceWorker.ready).active!;
        }
        const received: unknown[] = [];
        const { port1, port2 } = new MessageChannel();
        port1.onmessage = ({ data }) => received.push(data);
        (await start()).postMessage(baseUrl, { transfer: [port2] });
        return received;
      },
      { scope, baseUrl: simulator.baseUrl('openai') },
    );
    await expect.poll(() => reports.jsonValue()).toEqual(['One ']);
    simulator.release();
    await expect.poll(() => reports.jsonValue()).toEqual(['One ', 'two', { text: 'One two', scope }]);
  });
}
