import { createClient } from 'llm-elements';
import { createCompanion } from 'llm-elements/companion';
import { companion } from 'llm-elements/providers';
import { fakeProvider } from 'llm-elements/testing';
import { expect, origin, question, refusalOf, secret, test } from './setup.js';

const client = createClient({ providers: [fakeProvider('Hi')], agents: { support: {} } });
const otherSecret = 'Another-secret-0123456789-abcdefgh';

test('refuses to start without an access rule, with a weak secret or with a mistaken setting', () => {
  const mistakes: [object, RegExp][] = [
    [{ origins: undefined }, /access rule/],
    [{ origins: [] }, /access rule/],
    [{ origins: ['shop.test'] }, /not an origin/],
    [{ origins: ['https://*'] }, /not an origin/],
    ...[
      undefined,
      '',
      'short',
      'a'.repeat(64),
      'change-me-to-a-long-random-secret-123',
      [],
      [secret, 'short'],
    ].map((weak): [object, RegExp] => [{ secret: weak }, /secret of 32/]),
    [{ limits: { dailyToken: 5 } }, /no limit "dailyToken"/],
    [{ limits: { dailyTokens: NaN } }, /limits.dailyTokens must be/],
    [{ limits: { dailyTokens: '100' } }, /not the string 100/],
    [{ client: createClient({ providers: [fakeProvider('Hi')] }) }, /with agents/],
  ];
  for (const [mistake, words] of mistakes)
    expect(() => createCompanion({ client, secret, origins: [origin], ...mistake })).toThrow(words);
  expect(() => companion({ url: undefined as never })).toThrow(/needs a url/);
});

test('lets in the listed origins, however they were written, and no look-alike', async ({ start }) => {
  const site = await start({
    origins: [' HTTPS://Shop.test:443/help ', 'https://*.blog.test', 'http://localhost:*'],
  });
  for (const allowed of [origin, 'https://a.b.blog.test', 'http://localhost:5173', 'http://localhost']) {
    const { status, headers } = await site.send('token', {}, { origin: allowed });
    expect([status, headers.get('access-control-allow-origin')]).toEqual([200, allowed]);
  }
  const others = [
    'http://shop.test',
    'https://shop.test:8443',
    'https://shop.test.evil.test',
    'https://shopxtest',
    'https://evilblog.test',
    'http://localhost.evil.test',
    'null',
    '',
  ];
  for (const other of others) {
    for (const method of ['POST', 'OPTIONS']) {
      const { ok, headers } = await site.send('token', {}, { origin: other }, { method });
      expect([ok, headers.get('access-control-allow-origin')], other).toEqual([false, null]);
    }
  }
  await expect(site.visit({ headers: {} }).user('Hi').send()).rejects.toThrow(/no Origin header/);
});

test('only a listed origin may send cookies', async ({ start }) => {
  const site = await start({ origins: [origin, '*'] });
  const preflight = (from: string) =>
    site.send(
      'token',
      undefined,
      { origin: from, 'access-control-request-headers': 'authorization' },
      { method: 'OPTIONS' },
    );
  const [listed, other] = [await preflight(origin), await preflight('https://other.test')];
  expect(listed.headers.get('access-control-allow-credentials')).toBe('true');
  expect(other.headers.get('access-control-allow-headers')).toBe('authorization');
  expect(other.headers.get('access-control-allow-credentials')).toBeNull();
});

test('refuses a token that is missing, altered, foreign or for another origin', async ({
  start,
  simulator,
}) => {
  const site = await start({ origins: [origin, 'https://blog.test'] });
  const { token } = await site.signIn();
  const altered = [0, 20, token.length - 1].map(
    (at) => token.slice(0, at) + (token[at] === 'A' ? 'B' : 'A') + token.slice(at + 1),
  );
  const foreign = (await (await start({ secret: otherSecret })).signIn()).token;
  const elsewhere = (await site.signIn({ origin: 'https://blog.test' })).token;
  for (const bad of ['', 'x', '%%%', token.slice(0, -4), `${token}=`, ...altered, foreign, elsewhere]) {
    for (const [path, body] of [
      ['chat', question()],
      ['tool', {}],
      [`chat/${question().id}`],
      [`chat/${question().id}/stop`, {}],
    ])
      expect(await refusalOf(await site.send(path as string, body, { 'x-llm-token': bad }))).toEqual([
        401,
        'auth',
      ]);
  }
  expect(simulator.requests).toEqual([]);
});

test('a token expires, and the provider renews it as the same visitor', async ({ start }) => {
  const site = await start({ limits: { tokenSeconds: 60 } });
  const chat = site.visit().user('Hi');
  await chat.send();
  const caller = await site.signIn();
  const { now } = Date;
  Date.now = () => now() + 60_000;
  try {
    expect((await caller.chat()).status).toBe(401);
    await chat.send();
  } finally {
    Date.now = now;
  }
  await expect.poll(() => site.usage).toHaveLength(2);
  expect(site.usage[1]!.user).toBe(site.usage[0]!.user);
});

test('a secret can be rotated, and a page outlives even one that is dropped', async ({ start }) => {
  const [old, rotated, dropped] = [
    await start(),
    await start({ secret: [otherSecret, secret] }),
    await start({ secret: otherSecret }),
  ];
  expect((await rotated.send('chat', question(), (await old.signIn()).headers)).status).toBe(200);
  expect((await dropped.send('chat', question(), (await rotated.signIn()).headers)).status).toBe(200);

  let current = old;
  const chat = old
    .visit({ fetch: (url, init) => fetch((url as string).replace(old.url, current.url), init) })
    .user('Hi');
  await chat.send();
  current = dropped;
  await chat.send();
  expect(dropped.logs.map(({ status }) => status)).toContain(401);
});

test('authorize decides who gets a token, and a new login gets a new one', async ({ start }) => {
  const site = await start({
    origins: undefined,
    authorize(request, { agent }) {
      const id = request.headers.get('authorization');
      return id && agent === 'support' ? { id, meta: { note: 'internal-note' } } : null;
    },
  });
  await expect(site.visit().user('Hi').send()).rejects.toMatchObject({ code: 'auth', status: 403 });
  let login = 'first';
  const chat = site.visit({ headers: async () => ({ authorization: login }) }).user('Hi');
  await Promise.all([chat.send(), chat.send()]);
  login = 'second';
  await chat.send();
  await expect.poll(() => site.usage.map(({ user }) => user)).toEqual(['first', 'first', 'second']);
  expect(site.logs.filter(({ route, status }) => route === 'POST token' && status === 200)).toHaveLength(2);
  const { token } = await site.signIn({ authorization: 'first' });
  expect(Buffer.from(token, 'base64url').toString()).not.toContain('internal-note');
});

test('an authorize that throws or answers wrongly lets nobody in', async ({ start }) => {
  for (const authorize of [() => Promise.reject(new Error('internal')), () => true, () => ({ id: '' })]) {
    const site = await start({ authorize: authorize as never });
    const response = await site.send('token', {});
    expect(response.status).toBe(500);
    expect(await response.text()).not.toContain('internal');
    expect(site.errors).toHaveLength(1);
  }
});

test('HTTP middleware wraps every route, in order, and can answer by itself', async ({ start }) => {
  const site = await start({
    httpMiddleware: [
      async (_request, next) => {
        const response = await next();
        response.headers.set('x-seen', String(response.status));
        return response;
      },
      (request, next) => (request.headers.has('x-bot') ? new Response('No.', { status: 429 }) : next()),
    ],
  });
  expect((await site.send('chat', {})).headers.get('x-seen')).toBe('401');
  const { headers } = await site.send('token', {}, { 'x-bot': '1' });
  expect([headers.get('x-seen'), headers.get('access-control-allow-origin')]).toEqual(['429', origin]);
  await expect(
    site
      .visit({ headers: { origin, 'x-bot': '1' } })
      .user('Hi')
      .send(),
  ).rejects.toMatchObject({ code: 'rate_limit' });
  await site.visit().user('Hi').send();
});

test('names the cause for another version, an unknown agent and a wrong URL', async ({ start }) => {
  const site = await start();
  expect(await refusalOf(await site.send('token', {}, { 'x-llm-protocol': '0' }))).toEqual([
    410,
    'unsupported',
  ]);
  await expect(site.visit({ agent: 'constructor' }).user('Hi').send()).rejects.toThrow(
    /no agent "constructor"/,
  );
  const page = async () => new Response('<!doctype html>', { headers: { 'content-type': 'text/html' } });
  await expect(site.visit({ fetch: page }).user('Hi').send()).rejects.toThrow(
    /did not answer as a companion/,
  );
  await site
    .visit({ agent: undefined, url: `${site.url}/` })
    .user('Hi')
    .send();
  expect(await (await fetch(`${site.url}/health`)).json()).toEqual({ ok: true });
});
