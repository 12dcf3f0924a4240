import { createClient, tool, type Provider } from 'llm-elements';
import { memoryStore, type CompanionStore } from 'llm-elements/companion';
import { companion } from 'llm-elements/providers';
import { memoryStore as conversationStore, openConversation } from 'llm-elements/storage';
import { fakeProvider } from 'llm-elements/testing';
import { holdTimers } from '../support/timers.js';
import { useClock, withEachStore } from './each-store.js';
import { expect, origin, test, type Site } from './setup.js';
import { dataIn, keptIn, modelSaying, photo, watchSteps } from './uploads-support.js';

const clock = useClock();
const [a, b, c] = [photo('a'), photo('b'), photo('c')];

async function talkTo(site: Site, steps = watchSteps()) {
  const conversation = await openConversation({
    chat: site.visit(steps.options),
    store: conversationStore(),
  });
  return { conversation, steps };
}

withEachStore((open) => {
  test('each attachment goes up once, whichever replica is asked, and the model gets it each time', async ({
    start,
  }) => {
    const model = modelSaying();
    const store = await open();
    const replicas = [await start({ ...model.setup, store }), await start({ ...model.setup, store })];
    const inTurn = watchSteps((url, init) =>
      fetch(url.replace(replicas[0]!.url, replicas[model.requests.length % 2]!.url), init),
    );
    const { conversation, steps } = await talkTo(replicas[0]!, inTurn);
    await conversation.send('Look', a, b);
    await conversation.retry();
    await conversation.send('And these', c, a);
    await conversation.send('Thanks');

    expect(steps.statuses()).toEqual([200, 200, 200, 200]);
    expect(steps.uploadsOf(a, b, c)).toEqual([1, 1, 1]);
    expect(model.saw()).toEqual([a.data, b.data, c.data, a.data]);
  });

  test('only what is gone goes up again, in the same turn and as one step', async ({ start }) => {
    const model = modelSaying({ text: 'Seen.', usage: { inputTokens: 9, outputTokens: 1 } });
    const store = await open();
    const site = await start({ ...model.setup, store, limits: { requestsPerMinute: 4 } });
    const { conversation, steps } = await talkTo(site);
    await conversation.send('Look', a);
    const [first] = await keptIn(store);
    await conversation.send('Look', b);
    await store.delete(first!);

    expect(await conversation.send('Compare', c)).toMatchObject({ text: 'Seen.', warnings: [] });
    expect(model.saw()).toEqual([a.data, b.data, c.data]);
    await conversation.send('Thanks');
    expect(steps.statuses()).toEqual([200, 200, 409, 200, 200]);
    expect(steps.ids()[2]).toBe(steps.ids()[3]);
    expect(steps.uploadsOf(a, b, c)).toEqual([2, 1, 1]);
    expect(await store.get((await store.keys('v1:tokens:'))[0]!)).toBe('40');
    expect([model.requests.length, site.errors]).toEqual([4, []]);
  });
});

test('a page that is opened later names what an earlier one has sent', async ({ start }) => {
  const model = modelSaying();
  const site = await start(model.setup);
  const steps = watchSteps();
  const store = conversationStore();
  const open = () => openConversation({ chat: site.visit(steps.options), store, id: 'photos', pageSize: 2 });
  await (await open()).send('Look', a);
  await (await open()).send('Look', b);
  await (await open()).send('Thanks');
  expect([steps.statuses(), steps.uploadsOf(a, b)]).toEqual([
    [200, 200, 200],
    [1, 1],
  ]);
  expect(model.saw()).toEqual([a.data, b.data]);
});

test('neither the page nor the companion hashes an attachment again for a later step', async ({ start }) => {
  const { subtle } = crypto;
  const digest = subtle.digest.bind(subtle);
  let hashes = 0;
  subtle.digest = (name, bytes) => (
    (hashes += Number(bytes.byteLength >= a.data.length)),
    digest(name, bytes)
  );
  try {
    const chat = (await start(modelSaying().setup)).visit();
    const store = conversationStore();
    // With so short a page, each turn reads the photo from the store anew.
    for (let turn = 0; turn < 5; turn++) {
      const conversation = await openConversation({ chat, store, id: 'photos', pageSize: 1 });
      await conversation.send('Look', ...(turn ? [] : [a]));
      await chat.user('Something else').send();
    }
  } finally {
    subtle.digest = digest;
  }
  // The page names it once. The companion hashes its upload to keep it, and to know the history again.
  expect(hashes).toBe(3);
});

test("the pictures of tools go up once, and a server tool's seal holds", async ({ start }) => {
  const calls = (name: string) => ({ toolCalls: [{ name }] });
  const model = modelSaying([calls('camera'), calls('screen'), calls('wait'), 'Done.']);
  const tools = { camera: tool({ run: () => a }), wait: tool({ run: () => 'Waited.' }) };
  const site = await start({ ...model.setup, agent: { tools } });
  const steps = watchSteps();
  const chat = site.visit(steps.options).tools({ screen: tool({ run: () => b }) });
  expect(await chat.user('Watch').send()).toMatchObject({ text: 'Done.', warnings: [] });
  expect(steps.uploadsOf(a, b)).toEqual([1, 1]);
  expect(model.saw()).toEqual([a.data, b.data]);
});

test("a model's own picture goes up once, and keeps its signature", async ({ start }) => {
  const drawing = { ...a, providerData: { signature: 'of the vendor' } };
  const talker = fakeProvider('Glad you like it.');
  const painter: Provider = {
    ...talker,
    async *stream(request, options) {
      for await (const event of talker.stream(request, options)) {
        if (event.type === 'message-complete' && request.messages.length === 1)
          yield { type: 'block-stop', blockIndex: 1, part: drawing };
        yield event;
      }
    },
  };
  const { conversation, steps } = await talkTo(await start({ clientOptions: { providers: [painter] } }));
  for (const text of ['Draw', 'Nice', 'Thanks'])
    expect((await conversation.send(text))?.warnings).toEqual([]);
  expect([steps.statuses(), steps.uploadsOf(a)]).toEqual([[200, 200, 200], [1]]);
  expect(talker.requests[2]!.messages[1]!.parts[1]).toEqual(drawing);
});

test('an attachment is kept for attachmentSeconds at most, and its room is then free', async ({ start }) => {
  const store = memoryStore();
  const limits = { attachmentSeconds: 240, attachmentBytesPerUser: a.data.length };
  const { conversation, steps } = await talkTo(await start({ ...modelSaying().setup, store, limits }));
  await conversation.send('Look', a);
  clock.passMinutes(2.5);
  await conversation.send('Again');
  clock.passMinutes(1.5);
  expect(await store.keys('v1:attachment')).toEqual([]);
  await conversation.send('Again');
  await conversation.send('Again');
  expect(steps.statuses()).toEqual([200, 200, 409, 200, 200]);
});

const isAttachment = (key: string) => key.startsWith('v1:attachment:');
const failure = () => Promise.reject(new Error('The value is too large.'));

const faultyStores: Record<string, (store: CompanionStore) => Partial<CompanionStore>> = {
  'fails to write': (store) => ({
    set: (key, ...rest) => (isAttachment(key) ? failure() : store.set(key, ...rest)),
  }),
  'declines to write': (store) => ({
    set: async (key, ...rest) => !isAttachment(key) && store.set(key, ...rest),
  }),
  'fails to read': (store) => ({ get: (key) => (isAttachment(key) ? failure() : store.get(key)) }),
  'cuts short': (store) => ({
    set: (key, value, options) => store.set(key, value.slice(0, 32_768), options),
  }),
};

for (const [fault, methodsFor] of Object.entries(faultyStores)) {
  test(`a store that ${fault} an attachment costs only its upload`, async ({ start }) => {
    const model = modelSaying();
    const whole = memoryStore();
    const site = await start({ ...model.setup, store: { ...whole, ...methodsFor(whole) } });
    const { conversation, steps } = await talkTo(site);
    await conversation.send('Look', a);
    expect(await conversation.send('Again')).toMatchObject({ text: 'Seen.', warnings: [] });
    expect([steps.uploadsOf(a), model.saw(), model.requests.length]).toEqual([[2], [a.data], 2]);
    expect(site.errors.length > 0).toBe(fault.startsWith('fails'));
  });
}

test('a store that is silent on attachments holds up no reply', async ({ start }) => {
  const whole = memoryStore();
  const timers = holdTimers((wait) => [1000, 3000, 10_000].includes(wait));
  // The companion begins to wait in the task in which it has asked.
  const silence = () => new Promise<never>(() => setImmediate(() => timers.ring()));
  const store: CompanionStore = {
    ...whole,
    get: (key) => (isAttachment(key) ? silence() : whole.get(key)),
    set: (key, ...rest) => (isAttachment(key) ? silence() : whole.set(key, ...rest)),
  };
  try {
    const model = modelSaying();
    const { conversation } = await talkTo(await start({ ...model.setup, store }));
    await conversation.send('Look', a);
    await conversation.send('Again');
    expect([model.saw(), model.requests.length]).toEqual([[a.data], 2]);
  } finally {
    timers.restore();
  }
});

test('where more is gone by the second request, the third has everything', async ({ start }) => {
  const model = modelSaying();
  const store = memoryStore();
  const losing = watchSteps(async (url, init) => {
    const [oldest] = model.requests.length ? await keptIn(store) : [];
    if (oldest) await store.delete(oldest);
    return fetch(url, init);
  });
  const { conversation, steps } = await talkTo(await start({ ...model.setup, store }), losing);
  await conversation.send('Look', a, b);
  await conversation.send('Again');
  expect([steps.statuses(), model.saw()]).toEqual([
    [200, 409, 409, 200],
    [a.data, b.data],
  ]);
});

test('a step whose answer was lost is paid once, though its attachments are gone', async ({ start }) => {
  const model = modelSaying();
  const store = memoryStore();
  let isLost = false;
  const lossy = watchSteps(async (url, init) => {
    const response = await fetch(url, init);
    if (isLost || model.requests.length < 2) return response;
    isLost = true;
    await store.delete((await keptIn(store))[0]!);
    throw new TypeError('The connection was lost.');
  });
  const { conversation, steps } = await talkTo(await start({ ...model.setup, store }), lossy);
  await conversation.send('Look', a);
  expect((await conversation.send('Again'))?.text).toBe('Seen.');
  expect([model.requests.length, steps.uploadsOf(a)]).toEqual([2, [1]]);
});

test('with attachmentBytes 0 nothing is kept, and a page names nothing', async ({ start }) => {
  const store = memoryStore();
  const site = await start({ ...modelSaying().setup, store, limits: { attachmentBytes: 0 } });
  const { conversation, steps } = await talkTo(site);
  await conversation.send('Look', a);
  await conversation.send('Again');
  expect([steps.statuses(), await store.keys('v1:attachment')]).toEqual([[200, 200], []]);
});

test('a replica of the first release, which refuses a name, gets the data', async () => {
  const bodies: string[] = [];
  const complete = { type: 'message-complete', stopReason: 'stop', citations: [], warnings: [] };
  const message = 'The request is not valid at messages.0.parts.1.data: it must be base64';
  const provider = companion({
    url: origin,
    async fetch(url, init) {
      if ((url as string).endsWith('/token'))
        return Response.json({ token: 'token', expiresIn: 60_000, settings: {}, keepsAttachments: true });
      bodies.push(init!.body as string);
      if (bodies.at(-1)!.includes('sha256:'))
        return Response.json({ error: { code: 'invalid_request', message } }, { status: 400 });
      return new Response(`data: {"type":"message-start"}\n\ndata: ${JSON.stringify(complete)}\n\n`);
    },
  });
  await createClient({ providers: [provider] })
    .chat()
    .user('Look', a)
    .assistant('Seen.')
    .user('Again')
    .send();
  expect(bodies.map((body) => dataIn(JSON.parse(body).messages)[0] === a.data)).toEqual([false, true]);
});
