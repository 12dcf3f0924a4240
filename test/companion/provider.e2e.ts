import { serve } from 'srvx/node';
import { bundle } from './bundle.js';
import { expect, test as base, type Site } from './setup.js';

declare const ask: (options: object, times?: number) => Promise<string>;

/** A plain-http site with the provider on its page. It has a companion of its own under /llm. */
const test = base.extend<{ shop: { url: string; site: Site; cookies: unknown[] } }>({
  async shop({ start, simulator }, use) {
    simulator.respond('Hello.');
    const cookies: unknown[] = [];
    const site = await start({
      origins: ['http://shop.test:*'],
      authorize: (request) => (cookies.push(request.headers.get('cookie')), {}),
    });
    const script = await bundle('page.ts');
    const server = serve({
      hostname: '127.0.0.1',
      port: 0,
      silent: true,
      gracefulShutdown: false,
      fetch(request) {
        if (request.url.includes('/llm/')) return site.handler.fetch(request);
        const [type, body] = request.url.endsWith('.js')
          ? ['javascript', script]
          : ['html', '<script type="module" src="/page.js"></script>'];
        return new Response(body, { headers: { 'content-type': `text/${type}; charset=utf-8` } });
      },
    });
    await server.ready();
    await use({ url: `http://shop.test:${new URL(server.url!).port}`, site, cookies });
    await server.close(true);
  },
});

const usersOf = async ({ usage }: Site, count: number) => {
  await expect.poll(() => usage).toHaveLength(count);
  return new Set(usage.map(({ user }) => user)).size;
};

test('a visitor is the same on every page and in a worker, across origins and without cookies', async ({
  page,
  browser,
  shop,
}) => {
  const options = { url: shop.site.url.replace('127.0.0.1', 'api.test') };
  for (const path of ['/', '/cart']) {
    await page.goto(shop.url + path);
    const both = await page.evaluate((given) => Promise.all([ask(given), ask(given)]), options);
    expect(both).toEqual(['Hello.', 'Hello.']);
  }
  await page.evaluate((given) => {
    const worker = new Worker('/page.js', { type: 'module' });
    worker.postMessage(given);
    return new Promise((resolve) => (worker.onmessage = ({ data }) => resolve(data)));
  }, options);
  expect(await usersOf(shop.site, 5)).toBe(1);
  expect(await page.context().cookies()).toEqual([]);

  const other = await browser.newPage();
  await other.goto(shop.url);
  await other.evaluate((given) => ask(given), options);
  await other.close();
  expect(await usersOf(shop.site, 6)).toBe(2);
});

test('where storage is blocked, a visitor stays the same across renewals', async ({ page, shop }) => {
  await page.addInitScript(() => {
    const get = () => {
      throw new DOMException('Blocked.', 'SecurityError');
    };
    Object.defineProperty(globalThis, 'indexedDB', { get });
  });
  await page.goto(shop.url);
  await page.evaluate(() => {
    let renewals = 0;
    return ask({ url: '/llm', headers: () => ({ 'x-renewal': String(renewals++) }) }, 2);
  });
  expect(shop.cookies.length).toBeGreaterThan(1);
  expect(await usersOf(shop.site, 2)).toBe(1);
});

test("on its own site a relative URL works, with the site's cookies, and a cut reply goes on", async ({
  page,
  shop,
}) => {
  await page.goto(`${shop.url}/help/`);
  const text = await page.evaluate(() => {
    document.cookie = 'session=1; path=/';
    const cutting: typeof fetch = async (url, init) => {
      const response = await fetch(url, init);
      return (url as string).endsWith('/chat')
        ? new Response((await response.text()).slice(0, 200), response)
        : response;
    };
    return ask({ url: '../llm', fetch: cutting });
  });
  expect([text, shop.cookies]).toEqual(['Hello.', ['session=1']]);
  expect(shop.site.logs).toContainEqual(expect.objectContaining({ route: 'GET chat/:id', status: 200 }));
});

test('a site that is not listed is told to check the origins', async ({ page, shop, simulator }) => {
  await page.goto(shop.url.replace('shop', 'other'));
  await expect(page.evaluate((url) => ask({ url, reconnectDelay: () => 0 }), shop.site.url)).rejects.toThrow(
    /origins/,
  );
  expect(simulator.requests).toEqual([]);
});
