import fc from 'fast-check';
import { tool } from 'llm-elements';
import { anthropic, gemini, openai } from 'llm-elements/providers';
import { fakeProvider } from 'llm-elements/testing';
import { caseCount } from '../support/thorough.js';
import {
  apiKey,
  eventsOf,
  expect,
  newId,
  origin,
  question,
  refusalOf,
  says,
  test,
  type Setup,
  type Site,
} from './setup.js';

/** Offers the handler a body that begins with `text` and then never ends. */
async function offerUnfinished(site: Site, text: string, more = {}) {
  const body = new ReadableStream({
    start: (controller) => controller.enqueue(new TextEncoder().encode(text)),
  });
  const headers = { ...(await site.signIn()).headers, origin, 'x-llm-protocol': '1', ...more };
  const request = new Request(`${site.url}/chat`, {
    method: 'POST',
    headers,
    body,
    duplex: 'half',
  } as RequestInit);
  return refusalOf(await site.handler.fetch(request));
}

test('refuses a body that is too long, too deep or too many values before it has all come', async ({
  start,
}) => {
  const site = await start({ limits: { requestBytes: 2 ** 20 } });
  const beginnings = [
    '"'.padEnd(2 ** 20 + 1),
    '['.repeat(200),
    `["\\\\",${'{"a":'.repeat(200)}`,
    `[${'0,'.repeat(200_000)}`,
  ];
  for (const text of beginnings) expect(await offerUnfinished(site, text)).toEqual([413, 'limit']);
  expect(await offerUnfinished(site, '{', { 'content-length': '99999999999' })).toEqual([413, 'limit']);
  expect(await offerUnfinished(site, '{', { 'x-llm-token': 'none' })).toEqual([401, 'auth']);
  await site
    .visit()
    .user(`\\"${'['.repeat(200)}`)
    .send();
});

test('stops reading a body that has no end', async ({ start }) => {
  const site = await start({ limits: { requestBytes: 2 ** 20 } });
  let chunks = 0;
  const body = new ReadableStream({
    pull(controller) {
      chunks++;
      controller.enqueue(new Uint8Array(65_536).fill(32));
    },
  });
  const headers = { ...(await site.signIn()).headers, origin, 'x-llm-protocol': '1' };
  const response = await site.handler.fetch(
    new Request(`${site.url}/chat`, { method: 'POST', headers, body, duplex: 'half' } as RequestInit),
  );
  expect(await refusalOf(response)).toEqual([413, 'limit']);
  expect(chunks).toBeLessThan(20);
});

test('holds only so many large requests at once, and small ones still pass', async ({ start, simulator }) => {
  const caller = await (await start({ limits: { totalRequestBytes: 1_500_000 } })).signIn();
  const photo = {
    messages: [
      {
        role: 'user',
        parts: [{ type: 'media', mediaType: 'image/png', data: `iVBORw0KGgoA${'A'.repeat(1e6)}` }],
      },
    ],
  };
  simulator.reply({ text: 'A photo.', hold: 'end' });
  const running = await caller.chat(photo);
  await simulator.received();
  expect(await refusalOf(await caller.chat(photo))).toEqual([429, 'rate_limit']);
  expect((await caller.chat()).status).toBe(200);
  simulator.release();
  await running.text();
  await expect.poll(async () => (await caller.chat(photo)).status).toBe(200);
});

test('an attachment of 18 MB passes, and a request past the limit is told why', async ({ start }) => {
  const chat = (await start({ clientOptions: { providers: [fakeProvider('A photo.')] } })).visit();
  const photo = new Uint8Array(18 * 2 ** 20);
  photo.set([0xff, 0xd8, 0xff]);
  expect((await chat.user('Look', photo).send()).text).toBe('A photo.');
  await expect(chat.user('Look', photo, photo).send()).rejects.toMatchObject({ code: 'limit' });
});

test('names what is wrong with a malformed body', async ({ start, simulator }) => {
  const caller = await (await start()).signIn();
  const tools = Array.from({ length: 129 }, (_, n) => ({ name: `t${n}`, parameters: { type: 'object' } }));
  const media = { role: 'user', parts: [{ type: 'media', mediaType: 'text/plain', data: '%%' }] };
  const bodies: [unknown, number, RegExp][] = [
    ['', 400, /not JSON/],
    ['{"id":', 400, /not JSON/],
    [null, 400, /the body/],
    [question({ id: '../x' }), 400, /at id/],
    [question({ messages: [] }), 400, /at messages/],
    [question({ messages: [says('root', 'Hi')] }), 400, /messages\.0\.role/],
    [question({ messages: [says('tool', 'Hi')] }), 400, /nothing/],
    [question({ messages: [media] }), 400, /base64/],
    [question({ toolChoice: { name: 'toString' } }), 400, /toolChoice/],
    [question({ messages: Array(2001).fill(says('user', 'Hi')) }), 413, /2000/],
    [question({ tools }), 413, /128/],
  ];
  for (const [body, status, words] of bodies) {
    const response = await caller.send('chat', body);
    expect([response.status, (await response.json()).error.message]).toEqual([
      status,
      expect.stringMatching(words),
    ]);
  }
  expect(simulator.requests).toEqual([]);
});

test("a page's schema that doubles at each reference does not grow on its way to a vendor", async ({
  start,
  simulator,
}) => {
  const level = (n: number) => ({
    type: 'object',
    properties: { a: { $ref: `#/$defs/d${n + 1}` }, b: { $ref: `#/$defs/d${n + 1}` } },
    required: ['a', 'b'],
  });
  const $defs = {
    ...Object.fromEntries(Array.from({ length: 40 }, (_, n) => [`d${n}`, level(n)])),
    d40: { type: 'string' },
  };
  const schema = { ...level(-1), $defs };
  simulator.respond('{}');
  for (const [vendor, factory] of Object.entries({ openai, anthropic, gemini })) {
    const site = await start({
      clientOptions: { providers: [factory({ apiKey, baseUrl: simulator.baseUrl(vendor as 'openai') })] },
    });
    await eventsOf(
      await (
        await site.signIn()
      ).chat({ tools: [{ name: 't', parameters: schema }], schema: { name: 's', schema } }),
    );
    expect(JSON.stringify(simulator.requests.at(-1)!.body).length).toBeLessThan(50_000);
  }
});

test('no request gets a 5xx or reaches a fault in the code', async ({ start, simulator }) => {
  const site = await start({
    agent: { tools: { pay: tool({ run: () => 'Paid' }) }, publicVariables: ['page'] },
    limits: { requestsPerMinute: Infinity, dailyTokensPerUser: Infinity, dailyTokens: Infinity },
  });
  const caller = await site.signIn();
  simulator.reply({ reasoning: 'Hmm', toolCalls: [{ name: 'pay' }] });
  simulator.respond('Hi');
  const { message } = (await eventsOf(await caller.chat())).at(-1);
  const call = message.parts.at(-1);
  const result = await (await caller.send('tool', { id: newId(), call })).json();
  const schema = {
    type: 'object',
    properties: { a: { type: 'array', items: { $ref: '#' } } },
    required: ['a'],
  };
  const media = { type: 'media', mediaType: 'text/plain', name: 'a.txt', data: 'SGk=' };
  const valid = {
    token: { agent: 'support', visitor: newId() },
    tool: { id: newId(), call },
    chat: {
      messages: [
        says('system', 'Hi'),
        { role: 'user', parts: [media] },
        message,
        { role: 'tool', parts: [result] },
      ],
      tools: [{ name: 'cart', description: 'The cart', parameters: schema }],
      toolChoice: { name: 'cart' },
      schema: { name: 'answer', schema },
      variables: { page: '/' },
    },
  };
  const junk = fc.oneof(
    fc.jsonValue({ maxDepth: 2 }),
    fc.constantFrom(undefined, '__proto__', 'constructor', '\ud800', '', JSON.parse('{"__proto__":{"a":1}}')),
  );
  const damage = fc.array(fc.tuple(fc.nat(), junk), { minLength: 1, maxLength: 2 });
  const routes = fc.constantFrom('token', 'tool', 'chat', 'chat', 'chat' as const);
  const statuses = new Set<number>();
  const check = async (response: Response) => {
    statuses.add(response.status);
    expect(response.status, await response.text()).toBeLessThan(500);
  };

  await fc.assert(
    fc.asyncProperty(routes, damage, async (route, changes) => {
      const body = JSON.parse(JSON.stringify({ id: newId(), ...valid[route] }));
      for (const [choice, value] of changes) {
        const places = placesIn(body);
        const [parent, key] = places[choice % places.length]!;
        parent[key] = structuredClone(value);
      }
      await check(await caller.send(route, body));
    }),
    { seed: 5, numRuns: caseCount(250) },
  );
  const paths = fc.tuple(
    fc.constantFrom('', 'chat/', `chat/${newId()}?after=`, `chat/${newId()}/`, 'token?', 'tool?'),
    fc.string(),
  );
  await fc.assert(
    fc.asyncProperty(
      paths,
      fc.constantFrom('GET', 'POST', 'PUT', 'OPTIONS'),
      fc.uint8Array(),
      async (path, method, bytes) => {
        await check(
          await caller.send(path.join(''), undefined, {
            method,
            body: method === 'GET' ? undefined : bytes.slice(),
          }),
        );
      },
    ),
    { seed: 5, numRuns: caseCount(80) },
  );
  expect([...statuses]).toEqual(expect.arrayContaining([200, 400, 403, 404]));
  expect(site.errors.filter((error) => (error as Error).name !== 'LlmError')).toEqual([]);
});

function placesIn(value: unknown): [Record<string, unknown>, string][] {
  if (typeof value !== 'object' || !value) return [];
  return Object.entries(value).flatMap(([key, child]) => [
    [value as Record<string, unknown>, key],
    ...placesIn(child),
  ]);
}

/** A site, and `count` uploads to it from one address that stall after `bytes`. */
async function stallUploads(
  start: (setup: Setup) => Promise<Site>,
  route: string,
  count: number,
  bytes: number,
) {
  const clientIp = (request: Request) => request.headers.get('x-forwarded-for');
  const site = await start({ limits: { requestBytes: 2 ** 20 }, clientIp });
  const { headers } = await site.signIn({ 'x-forwarded-for': '192.0.2.1', origin, 'x-llm-protocol': '1' });
  const uploads: ReadableStreamDefaultController[] = [];
  const answers: Promise<Response>[] = [];
  while (uploads.length < count) {
    await new Promise<void>((onRead) => {
      const source: UnderlyingDefaultSource = {
        start(controller) {
          uploads.push(controller);
          controller.enqueue(new Uint8Array(bytes).fill(32));
        },
        pull: () => onRead(),
      };
      const init = {
        method: 'POST',
        headers,
        body: new ReadableStream(source, { highWaterMark: 0 }),
        duplex: 'half',
      };
      answers.push(site.handler.fetch(new Request(`${site.url}/${route}`, init)));
    });
  }
  return {
    other: await site.signIn({ 'x-forwarded-for': '192.0.2.2' }),
    /** Ends them, and gives how many were refused for want of memory. */
    end: async () => {
      for (const upload of uploads) upload.close();
      return (await Promise.all(answers)).filter(({ status }) => status === 429).length;
    },
  };
}

test("one address's unfinished uploads leave room for the large requests of others", async ({ start }) => {
  const { other, end } = await stallUploads(start, 'chat', 8, 2 ** 20);
  const { status } = await other.chat({ messages: [says('user', 'word '.repeat(60_000))] });
  expect([status, await end()]).toEqual([200, 6]);
});

test("one address's unfinished small uploads are bounded too", async ({ start }) => {
  const { other, end } = await stallUploads(start, 'tool', 70, 256 * 1024);
  expect([(await other.chat()).status, await end()]).toEqual([200, 6]);
});

test('a body is read whole however it is cut', async ({ start }) => {
  const provider = fakeProvider('Read.');
  const site = await start({ clientOptions: { providers: [provider] } });
  const { headers } = await site.signIn({ origin, 'x-llm-protocol': '1' });
  const text = Array.from({ length: 500 }, (_, n) => `é${n}😀`).join('');
  const cuts = fc.array(fc.nat(5000), { maxLength: 40, size: 'max' });
  for (const places of fc.sample(cuts, { seed: 1, numRuns: 15 })) {
    const bytes = new TextEncoder().encode(JSON.stringify(question({ messages: [says('user', text)] })));
    const starts = [0, ...places.toSorted((a, b) => a - b)];
    const body = new ReadableStream({
      start(controller) {
        for (const [index, at] of starts.entries()) controller.enqueue(bytes.subarray(at, starts[index + 1]));
        controller.close();
      },
    });
    const init = { method: 'POST', headers, body, duplex: 'half' };
    await (await site.handler.fetch(new Request(`${site.url}/chat`, init))).text();
  }
  expect(provider.requests).toMatchObject(Array(15).fill({ messages: [says('user', text)] }));
});
