import { createClient, tool } from 'llm-elements';
import { createCompanion, memoryStore } from 'llm-elements/companion';
import { openai } from 'llm-elements/providers';
import type { Locator, Page } from 'playwright/test';
import { test as base } from '../support/simulator.js';
import { serveWithWidget } from '../support/widget-server.js';
import { expect, startPages } from '../support/widget-site.js';
import { chatPage, fullScreen } from './chat-page.js';

export { expect };

export const ordering = { toolCalls: [{ name: 'place_order', arguments: {} }] };

/** A page with a chat, whose companion has a tool that places an order once it is approved. */
export const test = base.extend({
  shop: async ({ simulator }, use) => {
    const pages = await startPages();
    const settings = { secret: crypto.randomUUID() + crypto.randomUUID(), store: memoryStore() };
    const shop = {
      url: '',
      /** The key of each run of the tool. */
      orders: [],
      /** The tool waits for this after it has placed the order. */
      until: Promise.resolve() as Promise<unknown>,
      /** Puts another companion on the same store behind the address. */
      restart({ limits, timeout }: { limits?: object; timeout?: number } = {}) {
        const client = createClient({
          providers: [openai({ apiKey: 'key', baseUrl: simulator.baseUrl('openai') })],
          agents: { support: { tools: { place_order: tool({ needsApproval: true, run: placeOrder }) } } },
          retryDelay: () => 0,
          timeout,
        });
        const quiet = { log: false as const, onError() {} };
        current = createCompanion({ ...settings, ...quiet, client, limits, origins: [pages.origin] });
      },
    };
    async function placeOrder(_input, { idempotencyKey }) {
      const number = shop.orders.push(idempotencyKey);
      await shop.until;
      return `Order ${number} is placed.`;
    }
    let current;
    shop.restart();
    const server = await serveWithWidget({
      calls: current.calls,
      fetch: (request) => current.fetch(request),
      drain: (timeout) => current.drain(timeout),
    });
    const site = { ...pages, endpoint: `${server.url}/llm`, tag: () => '' };
    shop.url = chatPage(site, '', { head: fullScreen });
    await use(shop);
    await server.close();
    pages.close();
  },
});

/** Lets requests to a route arrive, and drops their responses until the result is called. */
export async function dropResponses(page: Page, route: string) {
  await page.route(`**/llm/${route}`, async (each) => {
    await each.fetch();
    await each.abort();
  });
  return () => page.unrouteAll({ behavior: 'ignoreErrors' });
}

/** Moves the page's installed clock past the waits between retries, until `locator` shows. */
export async function skipWaits(page: Page, locator: Locator) {
  await expect(async () => {
    await page.clock.fastForward(3000);
    await expect(locator).toBeVisible({ timeout: 50 });
  }).toPass({ intervals: [0] });
}
