import { createClient, tool, type Chat, type Provider } from 'llm-elements';
import { createCompanion } from 'llm-elements/companion';
import {
  companion,
  portProvider,
  serveProvider,
  type CompanionProviderOptions,
} from 'llm-elements/providers';
import {
  createThreads,
  followUser,
  forgetUser,
  memoryCache,
  memoryCallStore,
  memoryRecords,
  memoryStore,
  openConversation,
  type ThreadSettings,
} from 'llm-elements/storage';
import { texts } from '../storage/helpers.js';
import { expect, origin, refusalOf, secret, test, type Site } from './setup.js';

const authorize = ({ headers }: Request) => {
  const user = headers.get('x-user');
  return user ? { id: user, meta: { role: headers.get('x-role') } } : null;
};

/** A browser whose cookie, which no page can see, names the user. */
function browserOn(site: Site, more: Partial<CompanionProviderOptions> = {}) {
  const browser = { user: 'alice', isCutOff: false, chats: [] as { user: string; body: string }[] };
  const provider = companion({
    url: site.url,
    reconnectDelay: () => 0,
    async fetch(url, init) {
      if (browser.isCutOff) throw new TypeError('Failed to fetch');
      if ((url as string).endsWith('/chat'))
        browser.chats.push({ user: browser.user, body: init!.body as string });
      return fetch(url, {
        ...init,
        headers: { ...(init!.headers as object), origin, 'x-user': browser.user },
      });
    },
    ...more,
  });
  return Object.assign(browser, { provider });
}

const chatOn = (provider: Provider) => createClient({ providers: [provider], maxRetries: 0 }).chat();

async function threadsOn(chat: Chat, more: Partial<ThreadSettings> = {}) {
  const settings = { chat, store: memoryStore(), ...more };
  const threads = createThreads({ settings: () => ({ ...settings }), user: followUser() });
  await threads.checkUser();
  await threads.checkUser();
  const open = () => threads.getSnapshot().conversation!;
  const send = (text: string) => threads.run((conversation) => conversation.send(text));
  return { threads, settings, store: settings.store, open, send };
}

test('an identity hides the id, outlasts the secret, and is absent for an anonymous visitor', async ({
  start,
}) => {
  const identityOf = async (site: Site, user: string) =>
    (await (await site.send('token', {}, { 'x-user': user })).json()).settings.identity;
  const site = await start({ authorize });
  const rotated = await start({ authorize, secret: 'q8Zr2Lw5Xn7Bv4Mk1Jd9Hs6Tf3Gc0Py_' });
  const alice = await identityOf(site, 'alice');
  expect(alice).toMatch(/^[\w-]{22}$/);
  expect(await identityOf(rotated, 'alice')).toBe(alice);
  expect(await identityOf(site, 'bob')).not.toBe(alice);
  expect(await identityOf(await start({ authorize: () => ({}) }), 'alice')).toBeUndefined();
});

test("authorizeEachRequest refuses a revoked user and another's cookie, and passes new meta on", async ({
  start,
}) => {
  const site = await start({ authorize, authorizeEachRequest: true });
  const { token } = await site.signIn({ 'x-user': 'alice', 'x-role': 'admin' });
  const ask = (headers: object) =>
    site.send(
      'chat',
      { id: crypto.randomUUID(), messages: [{ role: 'user', parts: [{ type: 'text', text: 'Hi' }] }] },
      { 'x-llm-token': token, ...headers },
    );
  expect(await refusalOf(await ask({}))).toEqual([401, 'auth']);
  expect(await refusalOf(await ask({ 'x-user': 'bob' }))).toEqual([401, 'auth']);
  await (await ask({ 'x-user': 'alice', 'x-role': 'guest' })).text();
  await expect.poll(() => site.usage).toMatchObject([{ user: 'alice', meta: { role: 'guest' } }]);

  const client = createClient({ providers: [browserOn(site).provider] });
  expect(() => createCompanion({ client, secret, origins: [origin], authorizeEachRequest: true })).toThrow(
    'needs authorize',
  );
});

test('a refused request is not sent again for whoever has signed in since', async ({ start, simulator }) => {
  const browser = browserOn(await start({ authorize, authorizeEachRequest: true }));
  await chatOn(browser.provider).user('Hi').send();
  browser.user = 'bob';
  await expect(chatOn(browser.provider).user('From Alice').send()).rejects.toMatchObject({ code: 'auth' });
  expect(simulator.requests).toHaveLength(1);
});

test('refused headers are renewed once, and the new ones go with later requests', async ({ start }) => {
  const site = await start({ authorize, authorizeEachRequest: true });
  const asked: boolean[] = [];
  const visit = (renewed: string) =>
    site.visit({
      headers({ refresh }) {
        asked.push(refresh);
        return { origin, 'x-user': refresh ? renewed : '' };
      },
    });
  await visit('alice').user('Hi').send();
  expect(asked.filter(Boolean)).toHaveLength(1);
  await expect(visit('').user('Hi').send()).rejects.toMatchObject({ code: 'auth', status: 403 });
  expect(asked.filter(Boolean)).toHaveLength(2);
});

test('a bot check that can be passed only once does not end an anonymous chat', async ({ start }) => {
  let passes = 1;
  const site = await start({ authorize: () => (passes-- > 0 ? {} : null) });
  const { threads, send } = await threadsOn(chatOn(browserOn(site).provider));
  await threads.checkUser();
  expect(await send('Hi')).toBeDefined();
});

for (const route of ['directly', 'through a worker']) {
  test(`a reply and a waiting message never go on under the next user's token, ${route}`, async ({
    start,
    simulator,
  }) => {
    const browser = browserOn(await start({ authorize }));
    const { port1, port2 } = new MessageChannel();
    const stopServing = serveProvider(port1, browser.provider);
    const provider = route === 'directly' ? browser.provider : portProvider(port2, { remote: true });
    // The token lapses while a tool runs, and nothing tells the page that somebody else has signed in.
    const wait = tool({
      run() {
        browser.user = 'bob';
        browser.provider.remote!.dropToken!();
        return 'Done';
      },
    });
    const { threads, open, send } = await threadsOn(chatOn(provider).tools({ wait }));
    const alices = open();
    simulator.reply({ toolCalls: [{ name: 'wait', arguments: {} }] });
    await Promise.all([send('First'), send('Waiting')]);
    await threads.refresh();
    expect(open().owner).not.toBe(alices.owner);
    expect(open().messages).toEqual([]);
    expect(browser.chats.map(({ user }) => user)).toEqual(['alice']);

    browser.user = 'alice';
    await threads.checkUser();
    expect(texts(open().messages)).toEqual(expect.arrayContaining(['First', 'Waiting']));
    expect(await threads.run((conversation) => conversation.respond())).toBeDefined();
    stopServing();
    port1.close();
  });
}

test('a check that gets no answer hides the conversation until one comes', async ({ start }) => {
  const browser = browserOn(await start({ authorize }));
  const { threads, open, send } = await threadsOn(chatOn(browser.provider));
  await send('Hi');
  browser.isCutOff = true;
  await threads.checkUser();
  expect(threads.getSnapshot()).toMatchObject({ conversation: undefined, error: { code: 'network' } });
  browser.isCutOff = false;
  await threads.checkUser();
  expect(texts(open().messages)[0]).toBe('Hi');
});

test('on a first visit, no conversation takes a message until the companion has answered', async ({
  start,
}) => {
  const browser = browserOn(await start({ authorize }));
  const chat = chatOn(browser.provider);
  const store = memoryStore();
  const threads = createThreads({ settings: () => ({ chat, store }), user: followUser() });
  browser.isCutOff = true;
  await threads.refresh();
  expect(threads.getSnapshot().conversation).toBeDefined();
  expect(await threads.checkUser({ beforeSend: true })).toBeUndefined();
  browser.isCutOff = false;
  expect((await threads.checkUser())?.owner).toMatch(/^signed-in:/);
});

test("one user's words get no conversation where the check finds another", async ({ start }) => {
  const browser = browserOn(await start({ authorize }));
  const { threads, open } = await threadsOn(chatOn(browser.provider));
  const alices = open();
  browser.isCutOff = true;
  expect(await threads.checkUser({ beforeSend: true })).toBe(alices);
  Object.assign(browser, { user: 'bob', isCutOff: false });
  expect(await threads.checkUser({ beforeSend: true })).toBeUndefined();
  expect(open().owner).not.toBe(alices.owner);
});

test('a bookmark that does not tell users apart brings the same user back', async ({ start }) => {
  const chat = chatOn(browserOn(await start({ authorize })).provider);
  let kept: string | undefined;
  const bookmark = { get: () => kept, set: (id: string) => void (kept = id) };
  const { store, send } = await threadsOn(chat, { bookmark });
  await send('Hi');
  expect(texts((await threadsOn(chat, { store, bookmark })).open().messages)[0]).toBe('Hi');
});

test('headers that throw count as signed out', async ({ start }) => {
  let isSignedIn = true;
  const headers = () => (isSignedIn ? {} : Promise.reject(new Error('No session')));
  const { threads } = await threadsOn(chatOn(browserOn(await start({ authorize }), { headers }).provider));
  isSignedIn = false;
  await threads.checkUser();
  expect(threads.getSnapshot()).toMatchObject({ conversation: undefined, error: { code: 'auth' } });
});

test('threads without an owner go to the first user who signs in, fixed ids included', async ({ start }) => {
  const browser = browserOn(await start({ authorize }));
  const chat = chatOn(browser.provider);
  const store = memoryStore();
  const released = await openConversation({ chat, store, id: 'help' });
  await released.append({ role: 'user', parts: [{ type: 'text', text: 'From before' }] });
  released.close();

  const { threads, open } = await threadsOn(chat, { store, id: 'help' });
  expect(texts(open().messages)).toEqual(['From before']);
  browser.user = 'bob';
  await threads.checkUser();
  expect(threads.getSnapshot().error).toBeUndefined();
  expect(texts(open().messages)).toEqual([]);
  expect(await store.list()).toEqual([]);
});

test("a provider that still holds the last user's token does not open their threads", async ({ start }) => {
  const browser = browserOn(await start({ authorize }));
  const chat = chatOn(browser.provider);
  const first = await threadsOn(chat, { id: 'help' });
  await first.send('Hi');
  first.threads.close();

  browser.user = 'bob';
  await first.threads.refresh();
  expect(first.open().messages).toEqual([]);
});

test("forgetUser wipes conversations, calls, records and the cache, and leaves another user's", async ({
  start,
  simulator,
}) => {
  const browser = browserOn(await start({ authorize }));
  const [records, cache, calls] = [memoryRecords(), memoryCache(), memoryCallStore()];
  const chat = createClient({ providers: [browser.provider], middleware: [records], cache }).chat();
  const { threads, store, open, send } = await threadsOn(chat);
  const owners: string[] = [];
  for (const user of ['bob', 'alice']) {
    browser.user = user;
    await threads.checkUser();
    const reply = await send(`From ${user}`);
    const owner = open().owner!;
    owners.push(owner);
    const { usage } = reply!;
    const times = { startedAt: Date.now(), updatedAt: Date.now(), durationMs: 0, revision: 0 };
    const content = { provider: 'openai', model: 'model', transcript: [], toolCalls: [], usage };
    await calls.create({ id: user, owner, state: 'completed', ...content, ...times });
  }
  await chat.user('Outside a conversation').send();

  await forgetUser({ chat, store, calls });
  const countsOf = (list: (options: { owner: string }) => Promise<unknown[]>) =>
    Promise.all(owners.map(async (owner) => (await list({ owner })).length));
  expect(await countsOf((options) => store.list(options))).toEqual([1, 0]);
  expect(await countsOf((options) => calls.list(options))).toEqual([1, 0]);
  expect((await records.list()).runs.map(({ prompt }) => prompt)).toEqual(['From bob']);
  await chat.user('Outside a conversation').send();
  expect(simulator.requests).toHaveLength(4);

  await forgetUser({ chat, store, calls });
  browser.user = '';
  await expect(chat.user('As Alice').send()).rejects.toMatchObject({ code: 'auth' });
});
