import { createClient, defineAgent, tool } from 'llm-elements';
import { createCompanion, type CompanionOptions } from 'llm-elements/companion';
import { openai } from 'llm-elements/providers';
import type { BrowserContext, Page } from 'playwright/test';
import type { Simulator } from '../../demo/simulator/index.js';
import { test as base } from './simulator.js';
import { serveWithWidget } from './widget-server.js';

export { expect } from 'playwright/test';

export type Shop = Awaited<ReturnType<typeof startShop>>;

/** `startShop` puts a shop's pages and its companion on one origin. A cookie or a bearer token names the user. */
export const test = base.extend<{ startShop: (options?: Partial<CompanionOptions>) => Promise<Shop> }>({
  startShop: async ({ simulator }, use) => {
    const shops: Shop[] = [];
    await use(async (options) => shops[shops.push(await startShop(simulator, options)) - 1]!);
    await Promise.all(shops.map((shop) => shop.close()));
  },
});

export function userOf({ headers }: Request): string | undefined {
  const bearer = /^Bearer (\w+)$/.exec(headers.get('authorization') ?? '');
  return (bearer ?? /user=(\w+)/.exec(headers.get('cookie') ?? ''))?.[1];
}

async function startShop(simulator: Simulator, options: Partial<CompanionOptions> = {}) {
  const orders: { user: unknown; conversationId: unknown }[] = [];
  const order = tool({
    needsApproval: true,
    run(_input, { meta, conversationId }) {
      orders.push({ user: meta.user, conversationId });
      return 'Ordered';
    },
  });
  const agent = defineAgent({
    instructions: 'Help with {page}.',
    publicVariables: ['page'],
    tools: { order },
  });
  const companion = createCompanion({
    client: createClient({
      providers: [openai({ apiKey: 'key', baseUrl: simulator.baseUrl('openai') })],
      agents: { support: agent },
    }),
    secret: crypto.randomUUID() + crypto.randomUUID(),
    origins: ['http://127.0.0.1:*'],
    authorize(request) {
      const user = userOf(request);
      return user ? { id: user, meta: { user } } : null;
    },
    pollInterval: 50,
    log: false,
    ...options,
  });
  simulator.respond(({ prompt }) => `Re: ${prompt}`);

  const pages: string[] = [];
  async function fetch(request: Request): Promise<Response> {
    const { pathname } = new URL(request.url);
    if (pathname.startsWith('/llm/')) return companion.fetch(request);
    const head = '<title>Shop</title><link rel="icon" href="data:,"><style>llm-chat { height: 90vh }</style>';
    const body = pages[Number(pathname.slice(1))] ?? '';
    const headers = { 'content-type': 'text/html; charset=utf-8' };
    return new Response(`<!doctype html><html lang="en">${head}<input aria-label="Search">${body}`, {
      headers,
    });
  }
  const server = await serveWithWidget({ ...companion, fetch });
  const page = (body = '') => `${server.url}/${pages.push(body) - 1}`;

  return {
    orders,
    endpoint: `${server.url}/llm`,
    page,
    chatPage: (attributes = '', more = '') =>
      page(`<llm-chat endpoint="/llm" agent="support" ${attributes}></llm-chat>${more}
        <script type="module" src="/llm/widget/llm-chat.js"></script>`),
    /** Without a name, it signs out. No page is told. */
    async signIn(context: BrowserContext, user?: string) {
      await context.clearCookies();
      if (user) await context.addCookies([{ name: 'user', value: user, url: server.url, httpOnly: true }]);
    },
    close: server.close,
  };
}

/** Holds a page's requests for a token until the result is called. */
export async function holdTokens(page: Page): Promise<() => void> {
  let release!: () => void;
  const released = new Promise<void>((resolve) => (release = resolve));
  await page.route('**/llm/token', (route) => released.then(() => route.continue()).catch(() => {}));
  return release;
}

/** All that the page's origin keeps, in its databases and in both kinds of web storage, as one text. */
export const storedText = (page: Page): Promise<string> =>
  page.evaluate(async () => {
    const resultOf = <Value>(request: IDBRequest<Value>) =>
      new Promise<Value>((resolve) => (request.onsuccess = () => resolve(request.result)));
    const found: unknown[] = [Object.entries(localStorage), Object.entries(sessionStorage)];
    for (const { name } of await indexedDB.databases()) {
      const database = await resultOf(indexedDB.open(name!));
      for (const table of database.objectStoreNames)
        found.push(await resultOf(database.transaction(table).objectStore(table).getAll()));
      database.close();
    }
    return JSON.stringify(found);
  });
