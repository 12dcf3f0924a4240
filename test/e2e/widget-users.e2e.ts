import { createClient, defineAgent } from 'llm-elements';
import { createCompanion } from 'llm-elements/companion';
import { openai } from 'llm-elements/providers';
import type { Page } from 'playwright/test';
import { test as base, expect } from '../support/simulator.js';
import { onlyWhenThorough, variants } from '../support/thorough.js';
import { errorsOn, widgetOn } from '../support/widget-page.js';
import { serveWithWidget } from '../support/widget-server.js';
import { startPages } from '../support/widget-site.js';

interface Shop extends Awaited<ReturnType<typeof startPages>> {
  endpoint: string;
  tag(attributes?: string): string;
  /** Who each request for a token said that it was, with `null` for nobody. */
  callers: (string | null)[];
}

/** A site whose companion, on another origin, knows its users by a header or a cookie. */
const test = base.extend<{ shop: Shop }>({
  shop: async ({ simulator }, use) => {
    const pages = await startPages();
    const callers: Shop['callers'] = [];
    const client = createClient({
      providers: [openai({ apiKey: 'key', baseUrl: simulator.baseUrl('openai') })],
      agents: {
        support: defineAgent({ instructions: 'Help on the page {page}.', publicVariables: ['page'] }),
      },
    });
    const authorize = ({ headers }: Request) => {
      const id = headers.get('authorization') ?? /user=(\w+)/.exec(headers.get('cookie') ?? '')?.[1] ?? null;
      callers.push(id);
      return id ? { id } : null;
    };
    const secret = crypto.randomUUID() + crypto.randomUUID();
    const server = await serveWithWidget(
      createCompanion({ client, secret, origins: [pages.origin], authorize, log: false }),
    );
    const endpoint = `${server.url}/llm`;
    const tag = (attributes = '') =>
      `<script src="${endpoint}/widget.js" data-agent="support" ${attributes} async></script>`;
    await use({ ...pages, endpoint, tag, callers });
    await server.close();
    pages.close();
  },
});

const queue = (settings: string) => `(window.llmWidget ??= []).push(['configure', ${settings}]);`;

async function signIn(page: Page, shop: Shop, user: string) {
  await page.context().addCookies([{ name: 'user', value: user, url: shop.origin }]);
}

const withCookies = (shop: Shop) => shop.page({ body: shop.tag('data-credentials="include" data-threads') });

test('a queued configure gives the first request its headers and variables', async ({
  page,
  shop,
  simulator,
}) => {
  const { launcher, ask, answers, input, part } = widgetOn(page);
  const settings = `{
    headers: async () => ({ authorization: 'ada' }), variables: () => ({ page: 'teapots' }),
    heading: 'Tea help', placeholder: 'Ask', noAttachments: true,
  }`;
  simulator.reply('Hello, Ada.');
  await page.goto(shop.page({ head: `<script>${queue(settings)}</script>`, body: shop.tag() }));
  await launcher.click();
  await ask('Hello');
  await expect(answers).toContainText('Hello, Ada.');
  expect(new Set(shop.callers)).toEqual(new Set(['ada']));
  expect(simulator.requests[0].system).toBe('Help on the page teapots.');
  await expect(part('header')).toBeVisible();
  await expect(page.getByText('Tea help')).toBeVisible();
  await expect(part('attach')).toHaveCount(0);

  await page.evaluate(`llmWidget.configure({ noAttachments: undefined })`);
  await expect(part('attach')).toBeVisible();
  await expect(input).toHaveAttribute('placeholder', 'Ask');
});

test('configure names a setting whose value it cannot use', onlyWhenThorough, async ({ page, shop }) => {
  const errors = errorsOn(page);
  const head = `<script>${queue(`{ header: () => ({}), label: 'Help' }`)}</script>`;
  await page.goto(shop.page({ head, body: shop.tag() }));
  await expect(widgetOn(page).launcher).toHaveAccessibleName('Help');
  expect(errors).toEqual([expect.stringContaining('"header"')]);
});

const lateSetups = {
  'the script': (shop: Shop) => ({ body: shop.tag(), code: queue(`{ headers: { authorization: 'ada' } }`) }),
  'the element': (shop: Shop) => ({
    body: `<llm-widget endpoint="${shop.endpoint}" agent="support"></llm-widget>
      <script type="module" src="${shop.endpoint}/widget/llm-widget.js"></script>`,
    code: `document.querySelector('llm-widget').headers = { authorization: 'ada' };`,
  }),
};

for (const [name, setup] of variants(Object.entries(lateSetups))) {
  test(`${name} reopens with the headers that a slow, deferred script gives it`, async ({
    page,
    shop,
    simulator,
  }) => {
    const { launcher, ask, answers } = widgetOn(page);
    const { body, code } = setup(shop);
    shop.file('/setup.js', code);
    const url = shop.page({ body: `${body}<script defer src="/setup.js"></script>` });
    simulator.reply('Hello, Ada.');
    await page.goto(url);
    await launcher.click();
    await ask('Hello');
    await expect(answers).toContainText('Hello, Ada.');

    // The widget arrives once the page is parsed, and the page's own script only after the chat's code.
    await page.route('**/widget.js', async (route) => {
      await page.waitForFunction(() => document.readyState !== 'loading');
      await route.continue();
    });
    await page.route('**/setup.js', async (route) => {
      await page.waitForFunction(() => customElements.get('llm-chat'));
      await page.evaluate(() => new Promise((resolve) => requestIdleCallback(resolve)));
      await route.continue();
    });
    await page.reload();
    await expect(answers).toContainText('Hello, Ada.');
    expect(new Set(shop.callers)).toEqual(new Set(['ada']));
  });
}

test('the mark of an unread reply is gone as soon as another user signs in', async ({
  page,
  shop,
  simulator,
}) => {
  const { launcher, ask, answers, part } = widgetOn(page);
  simulator.reply({ text: ['One ', 'two.'], hold: 1 });
  await signIn(page, shop, 'ada');
  await page.goto(withCookies(shop));
  await launcher.click();
  await ask('Count.');
  await expect(answers).toContainText('One');
  await part('close').click();
  simulator.release();
  await expect(part('unread')).toBeVisible();
  await page.goto(withCookies(shop));
  await expect(part('unread')).toBeVisible();

  await signIn(page, shop, 'ben');
  await page.evaluate(`llmWidget.checkUser()`);
  await expect(part('unread')).toHaveCount(0);
});

for (const next of ['ben', undefined]) {
  test(
    `on the next page, ${next ? 'another user' : 'a signed-out visitor'} does not get the mark`,
    onlyWhenThorough,
    async ({ page, shop, simulator }) => {
      const { launcher, ask, answers, part } = widgetOn(page);
      simulator.reply({ text: ['One ', 'two.'], hold: 1 });
      await signIn(page, shop, 'ada');
      await page.goto(withCookies(shop));
      await launcher.click();
      await ask('Count.');
      await expect(answers).toContainText('One');
      await part('close').click();
      simulator.release();
      await expect(part('unread')).toBeVisible();

      await (next ? signIn(page, shop, next) : page.context().clearCookies());
      await page.goto(withCookies(shop));
      await page.waitForFunction(() => {
        if (document.querySelector('llm-widget')?.shadowRoot!.querySelector('[part=unread]'))
          throw new Error('Marked');
        return sessionStorage.getItem('llm-widget-awaited:support') === '';
      });
      await expect(part('unread')).toHaveCount(0);
    },
  );
}

test(
  'a message that waited for the check of its user goes from the next page, unopened',
  onlyWhenThorough,
  async ({ page, shop, simulator }) => {
    const { launcher, ask, questions, answers, part } = widgetOn(page);
    simulator.reply('Green tea.');
    await signIn(page, shop, 'ada');
    await page.goto(withCookies(shop));
    await launcher.click();
    await part('greeting').waitFor();
    await page.route('**/llm/token', () => {});
    await Promise.all([page.waitForRequest('**/llm/token'), ask('What is good?')]);
    await part('close').click();
    await page.goto('about:blank');
    await page.unrouteAll();

    await page.goto(withCookies(shop));
    await expect(part('unread')).toBeVisible();
    await launcher.click();
    await expect(answers).toContainText('Green tea.');
    await expect(questions).toHaveCount(1);
  },
);

test('the thread list and a search follow a change of user at once', async ({ page, shop }) => {
  const { launcher, ask, part } = widgetOn(page);
  const search = page.getByRole('searchbox');
  await signIn(page, shop, 'ada');
  await page.goto(withCookies(shop));
  await launcher.click();
  await ask('Oolong?');
  await part('regenerate').waitFor();
  await part('threads-toggle').click();
  await search.fill('oolong');
  await expect(part('thread').last().locator('small')).toHaveText('Oolong?');

  await signIn(page, shop, 'ben');
  await page.evaluate(`llmWidget.checkUser()`);
  expect(await part('thread').count()).toBe(0);
  await expect(search).toHaveValue('');
});

for (const moment of variants(['after', 'before'])) {
  test(
    `forgetUser wipes the chat from a page that never opened it, ${moment} the site signs out`,
    onlyWhenThorough,
    async ({ page, shop }) => {
      const { launcher, panel, input, ask, questions, part } = widgetOn(page);
      await signIn(page, shop, 'ada');
      await page.goto(withCookies(shop));
      await launcher.click();
      await ask('Oolong?');
      await part('regenerate').waitFor();
      await input.fill('And sen');
      await part('close').click();

      await page.goto(withCookies(shop));
      await launcher.waitFor();
      if (moment === 'after') await page.context().clearCookies();
      await page.evaluate(`llmWidget.forgetUser()`);
      await expect(panel).toBeHidden();

      await signIn(page, shop, 'ada');
      await page.evaluate(`llmWidget.checkUser()`);
      await launcher.click();
      await part('threads-toggle').click();
      await expect(part('threads')).toContainText('No chats found.');
      await expect(questions).toHaveCount(0);
      await expect(input).toHaveValue('');
      expect(await page.evaluate(() => JSON.stringify([localStorage, sessionStorage]))).not.toContain(
        'And sen',
      );
    },
  );
}
