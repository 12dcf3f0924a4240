import { createClient } from 'llm-elements';
import { createCompanion, memoryStore } from 'llm-elements/companion';
import { fakeProvider } from 'llm-elements/testing';
import { test as base, expect, type Page } from 'playwright/test';
import { dataIn, keptIn } from '../companion/uploads-support.js';
import { onlyWhenThorough, isThorough } from '../support/thorough.js';
import { serveWithWidget } from '../support/widget-server.js';
import { startPages } from '../support/widget-site.js';
import { chatOn } from './chat-page.js';
import { hosts } from './storage-site.js';

const invoice = {
  name: 'invoice.pdf',
  mimeType: 'application/pdf',
  buffer: Buffer.from('%PDF-1.4\n'.padEnd(60_000, 'One teapot. ')),
};
const data = invoice.buffer.toString('base64');

async function openShop(host: string) {
  const pages = await startPages();
  const at = (url: string) => url.replace('127.0.0.1', host);
  const model = fakeProvider(() => `Answer ${model.requests.length}.`);
  const store = memoryStore();
  /** Of each request for a step: its status, and whether it carried the invoice. */
  const steps: [number, boolean][] = [];
  const companion = createCompanion({
    client: createClient({ providers: [model], agents: { support: {} } }),
    secret: crypto.randomUUID() + crypto.randomUUID(),
    origins: [at(pages.origin)],
    store,
    log: false,
    httpMiddleware: [
      async (request, next) => {
        if (!request.url.endsWith('/chat')) return next();
        const body = await request.text();
        const response = await next(
          new Request(request.url, { method: 'POST', headers: request.headers, body }),
        );
        steps.push([response.status, body.includes(data)]);
        return response;
      },
    ],
  });
  const server = await serveWithWidget(companion);
  const url = at(pages.page({ body: `<script src="${at(server.url)}/llm/widget.js" async></script>` }));
  return { url, model, store, steps, close: () => server.close().then(pages.close) };
}

async function ask(page: Page, text: string, answer: string) {
  const chat = chatOn(page);
  await chat.ask(text);
  await expect(chat.answers.last()).toContainText(answer);
  await expect(chat.part('stop')).toBeHidden();
}

for (const [name, host] of Object.entries(hosts)) {
  const test = base.extend<{ shop: Awaited<ReturnType<typeof openShop>> }>({
    // oxlint-disable-next-line no-empty-pattern -- Playwright reads a fixture's needs from this pattern.
    async shop({}, use) {
      const shop = await openShop(host);
      await use(shop);
      await shop.close();
    },
  });
  if (name !== 'plain http' && !isThorough) continue;

  test(
    `on ${name}, a file goes up once across a reload and a second tab, and again when it is gone`,
    onlyWhenThorough,
    async ({ page, context, shop }) => {
      const chat = chatOn(page);
      await page.goto(shop.url);
      expect(await page.evaluate(() => 'subtle' in crypto)).toBe(name !== 'plain http');
      await chat.launcher.click();
      await chat.input.waitFor();
      await chat.attach(invoice);
      await page.getByText(invoice.name).waitFor();
      await ask(page, 'What did I buy?', 'Answer 1.');

      await page.reload();
      await expect(chat.answers).toHaveCount(1);
      await ask(page, 'How many?', 'Answer 2.');

      const second = await context.newPage();
      await second.goto(shop.url);
      await chatOn(second).launcher.click();
      await expect(chatOn(second).answers).toHaveCount(2);
      await ask(second, 'Are you sure?', 'Answer 3.');

      await shop.store.delete((await keptIn(shop.store))[0]!);
      await ask(second, 'And the price?', 'Answer 4.');
      await expect(chatOn(second).part('error')).toBeHidden();

      expect(shop.steps).toEqual([
        [200, true],
        [200, false],
        [200, false],
        [409, false],
        [200, true],
      ]);
      expect(shop.model.requests.map(({ messages }) => dataIn(messages))).toEqual(Array(4).fill([data]));
    },
  );
}
