import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { onlyWhenThorough } from '../support/thorough.js';
import { expect, origin, test } from './cli-support.js';
import { eventsOf } from './setup.js';
import { named, photo as distinctPhoto } from './uploads-support.js';

/** A companion with the default limits and store. */
const server = `import { createClient, tool } from 'llm-elements';
  import { createCompanion } from 'llm-elements/companion';
  import { serve } from 'llm-elements/companion/node';
  import { openaiCompatible } from 'llm-elements/providers';
  const photo = tool({ run: () => new File([new Uint8Array(3e6)], 'a.png', { type: 'image/png' }) });
  const provider = openaiCompatible({ baseUrl: process.env.VENDOR_URL, model: 'model', apiKey: 'sk-test' });
  const client = createClient({ providers: [provider], agents: { default: { tools: { photo } } } });
  const secret = 'hV3k9Qw7Zp2Lx8Rt5Yb1Nc6Md4Gf0Js-';
  const companion = createCompanion({ client, secret, origins: ['${origin}'], log: false });
  console.log('At', (await serve(companion, { port: 0, trustProxy: 'loopback' })).url);`;

/** Gives a way to post as the visitor of a number, who has an address of their own. */
async function startSmallHost(project, vendorUrl: string) {
  project.write({ 'server.mjs': server });
  const child = project.node(['--max-old-space-size=256', 'server.mjs'], { VENDOR_URL: vendorUrl });
  const url = await child.printed(/At (\S+)\n/);
  return async (visitor: number, route: string, body: object) => {
    const headers = { origin, 'x-llm-protocol': '1', 'x-forwarded-for': `10.0.0.${visitor}` };
    const post = (path: string, json: object, more = {}) =>
      fetch(`${url}/${path}`, {
        method: 'POST',
        body: JSON.stringify(json),
        headers: { ...headers, ...more },
      });
    const { token } = await (await post('token', { visitor: `one-of-many-visitors-${visitor}` })).json();
    return post(route, { id: crypto.randomUUID(), ...body }, { 'x-llm-token': token });
  };
}

// The emoji doubles the memory of each text that the request is made into.
const asking = (...parts: object[]) => ({
  messages: [{ role: 'user', parts: [{ type: 'text', text: '😀' }, ...parts] }],
});
const photo = (length: number) => ({
  type: 'media',
  mediaType: 'image/jpeg',
  data: '/9j/'.padEnd(length, 'A'),
});

const loads = {
  'the largest requests': { count: 4, body: () => asking(photo(13e6), photo(13e6)) },
  'many requests that are nearly large': { count: 190, body: () => asking(photo(255_000)) },
  'requests of many small values': {
    count: 60,
    body: () => ({ ...asking(), instructions: Array(80_000).fill({}) }),
  },
};

for (const [name, { count, body }] of Object.entries(loads)) {
  test(
    `with a heap of 256 MB, ${name} are taken or asked to wait`,
    count > 4 ? onlyWhenThorough : {},
    async ({ project }) => {
      // The vendor reads each request, and is slow to answer.
      const vendor = createServer((request) => request.on('error', () => {}).resume());
      await once(vendor.listen(0, '127.0.0.1'), 'listening');
      try {
        const post = await startSmallHost(
          project,
          `http://127.0.0.1:${(vendor.address() as AddressInfo).port}`,
        );
        const statuses = new Set<number>();
        for (let visitor = 0; visitor < count; visitor++)
          statuses.add((await post(visitor, 'chat', body())).status);
        expect([...statuses]).toEqual([200, 429]);
        expect((await post(255, 'chat', asking())).status).toBe(200);
      } finally {
        vendor.closeAllConnections();
        vendor.close();
      }
    },
  );
}

test(
  'a heap of 256 MB outlasts more than its size in attachments, and small requests that name them many times',
  onlyWhenThorough,
  async ({ project }) => {
    let isSlow = false;
    const vendor = createServer((request, response) => {
      request.on('error', () => {}).resume();
      if (!isSlow) request.on('end', () => response.writeHead(400).end());
    });
    await once(vendor.listen(0, '127.0.0.1'), 'listening');
    try {
      const post = await startSmallHost(
        project,
        `http://127.0.0.1:${(vendor.address() as AddressInfo).port}`,
      );
      const large = distinctPhoto('large', 4e6);
      for (let visitor = 0; visitor < 80; visitor++)
        await (await post(visitor, 'chat', { ...asking(large), keepAttachments: true })).text();

      isSlow = true;
      const mentions = (count: number) => asking(...Array<object>(count).fill(named(large)));
      expect((await post(0, 'chat', mentions(1000))).status).toBe(413);
      const atOnce = Array.from({ length: 24 }, (_, index) => post(index % 8, 'chat', mentions(6)));
      const statuses = (await Promise.all(atOnce)).map(({ status }) => status);
      expect(new Set(statuses)).toEqual(new Set([200, 429]));
      expect((await post(255, 'chat', asking())).status).toBe(200);
    } finally {
      vendor.closeAllConnections();
      vendor.close();
    }
  },
);

test(
  'a heap of 256 MB outlasts more than its size in results of tools',
  onlyWhenThorough,
  async ({ project, simulator }) => {
    simulator.respond({ toolCalls: [{ name: 'photo' }] });
    const post = await startSmallHost(project, simulator.baseUrl('openai'));
    for (let visitor = 0; visitor < 80; visitor++) {
      const [call] = (await eventsOf(await post(visitor, 'chat', asking()))).at(-1).message.parts;
      expect((await (await post(visitor, 'tool', { call })).text()).length).toBeGreaterThan(4e6);
    }
  },
);
