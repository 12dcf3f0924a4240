import { once } from 'node:events';
import { readdirSync, readFileSync } from 'node:fs';
import { createServer, type RequestListener } from 'node:http';
import type { AddressInfo } from 'node:net';
import { join } from 'node:path';
import express from 'express';
import { createClient, tool } from 'llm-elements';
import { createCompanion, type RequestLog } from 'llm-elements/companion';
import { serve, toNodeHandler, type ServeOptions } from 'llm-elements/companion/node';
import { openai } from 'llm-elements/providers';
import type { Simulator } from '../../demo/simulator/index.js';
import { buildOnce } from '../support/build.js';
import { chatWith, expect, origin, test } from './cli-support.js';

const closers: (() => unknown)[] = [];
test.afterEach(() => Promise.all(closers.splice(0).map((close) => close())));

function companionOn(simulator: Simulator, entries: RequestLog[] = []) {
  const client = createClient({
    providers: [openai({ apiKey: 'k', baseUrl: simulator.baseUrl('openai') })],
    agents: { assistant: { tools: { clock: tool({ run: () => 'noon' }) } } },
  });
  return createCompanion({
    client,
    origins: [origin],
    secret: crypto.randomUUID(),
    log: (entry) => entries.push(entry),
  });
}

async function listen(listener: RequestListener) {
  const server = createServer(listener).listen(0, '127.0.0.1');
  await once(server, 'listening');
  closers.push(() => server.close().closeAllConnections());
  return `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
}

async function start(companion: Parameters<typeof serve>[0], options: ServeOptions = {}) {
  const server = await serve(companion, { port: 0, signals: false, ...options });
  closers.push(server.close);
  return server;
}

const mounts: Record<string, (handler: RequestListener) => RequestListener> = {
  'node:http': (handler) => handler,
  Express: (handler) => express().use('/llm', handler),
  'Express behind express.json()': (handler) => express().use(express.json()).use('/llm', handler),
};
for (const [name, mount] of Object.entries(mounts)) {
  test(`mounted in ${name}, it runs a tool, streams, and serves the widget`, async ({ simulator }) => {
    const url = `${await listen(mount(toNodeHandler(companionOn(simulator), { widget: await buildOnce() })))}/llm`;
    simulator.reply({ toolCalls: [{ name: 'clock' }] }, { text: ['It is ', 'noon'], hold: 1 });
    const run = chatWith(url).user('Time?').stream();
    // The second delta is sent only once the first has come all the way.
    for await (const event of run) if (event.type === 'text-delta') simulator.release();
    expect((await run.reply).text).toBe('It is noon');
    expect(simulator.requests[1]?.toolResults).toMatchObject([{ text: 'noon' }]);
    expect((await fetch(`${url}/widget.js`)).status).toBe(200);
  });
}

test('a forwarded address counts only from a trusted proxy', async ({ simulator }) => {
  async function addressSeen(trustProxy?: ServeOptions['trustProxy']) {
    const entries: RequestLog[] = [];
    const { url } = await start(companionOn(simulator, entries), { trustProxy });
    await chatWith(url, 'assistant', { 'x-forwarded-for': '192.0.2.1, 203.0.113.9' }).user('Hi').send();
    return entries[0]?.address;
  }
  expect(await addressSeen()).toBe('127.0.0.1');
  expect(await addressSeen(['198.51.100.1'])).toBe('127.0.0.1');
  expect(await addressSeen('loopback')).toBe('203.0.113.9');
});

test('an httpMiddleware can read a copy of the request and pass on a changed one', async ({ simulator }) => {
  const client = createClient({
    providers: [openai({ baseUrl: simulator.baseUrl('openai'), apiKey: 'k' })],
    agents: { assistant: {} },
  });
  const bodies: string[] = [];
  const entries: RequestLog[] = [];
  const { url } = await start(
    createCompanion({
      client,
      origins: [origin],
      secret: crypto.randomUUID(),
      log: (entry) => entries.push(entry),
      httpMiddleware: [
        async (request, next) => {
          bodies.push(await request.clone().text());
          return next(new Request(request, { headers: [...request.headers, ['x-seen', '1']] }));
        },
      ],
    }),
  );
  await chatWith(url).user('Marco').send();
  expect(bodies.at(-1)).toContain('Marco');
  expect(entries[0]?.address).toBe('127.0.0.1');
});

test('a body over the limit gets its refusal, not a broken connection', async ({ simulator }) => {
  const { url } = await start(companionOn(simulator));
  await expect(
    chatWith(url)
      .user('x'.repeat(26 * 2 ** 20))
      .send(),
  ).rejects.toMatchObject({ code: 'limit' });
});

test('the widget is compressed, open to every origin, and cached by what its name promises', async ({
  simulator,
}) => {
  const dist = await buildOnce();
  const { url } = await start(companionOn(simulator), { widget: dist });
  const chunk = `widget/chunks/${readdirSync(join(dist, 'widget/chunks'))[0]}`;
  const files = {
    'widget.js': 'no-cache',
    'widget/llm-chat.js': 'no-cache',
    [chunk]: 'public, max-age=31536000, immutable',
  };
  const encodings = { 'gzip, br': 'br', 'gzip, br;q=0': 'gzip', identity: null };
  for (const [name, cacheControl] of Object.entries(files)) {
    for (const [accepted, encoding] of Object.entries(encodings)) {
      const get = (headers = {}) =>
        fetch(`${url}/any/base/${name}?v=1`, { headers: { 'accept-encoding': accepted, ...headers } });
      const response = await get();
      expect(await response.text()).toBe(readFileSync(join(dist, name), 'utf8'));
      expect(response.headers.get('content-encoding')).toBe(encoding);
      expect(Object.fromEntries(response.headers)).toMatchObject({
        'access-control-allow-origin': '*',
        'cache-control': cacheControl,
        'content-type': 'text/javascript; charset=utf-8',
        vary: 'accept-encoding',
      });
      expect((await get({ 'if-none-match': response.headers.get('etag') })).status).toBe(304);
    }
  }
  for (const path of ['src/index.js', 'widget/gone.js', 'widget/..%2Fsrc%2Findex.js', 'widget/chunks'])
    expect((await fetch(`${url}/${path}`)).status).toBe(404);
});

test('past drainTimeout, close() cancels the vendor request and charges for it', async ({ simulator }) => {
  const entries: RequestLog[] = [];
  const server = await start(companionOn(simulator, entries), { drainTimeout: 20 });
  simulator.reply({ text: ['One ', 'two'], hold: 1 });
  const outcome = chatWith(server.url)
    .user('Count')
    .send()
    .catch((error: unknown) => error);
  const request = await simulator.received();
  await request.held();
  await server.close();
  await request.closed;
  expect(request.hungUp).toBe(true);
  expect(entries.at(-1)?.usage?.totalTokens).toBeGreaterThan(0);
  expect(await outcome).toMatchObject({ name: 'LlmError' });
});

test('a trusted proxy that is no address is refused, not believed or passed over', () => {
  const companion = { fetch: () => new Response() };
  for (const trustProxy of [true, 1, ['10.0.0.0/8'], ['nginx'], ['loopback', '10.0.0.1']])
    expect(() => toNodeHandler(companion, { trustProxy } as ServeOptions)).toThrow('is an IP address');
});
