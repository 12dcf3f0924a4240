import type { Page } from 'playwright/test';
import { onlyWhenThorough } from '../support/thorough.js';
import { expect, test as base, type Site } from '../support/widget-site.js';
import { startAssetHost, type AssetHost } from './asset-host.js';
import { chatOn } from './chat-page.js';

const test = base.extend<{ host: AssetHost }>({
  // oxlint-disable-next-line no-empty-pattern -- Playwright reads a fixture's needs from this pattern.
  host: async ({}, use) => {
    const host = await startAssetHost();
    await use(host);
    host.close();
  },
});

const chatFrom = (file: string) => (site: Site, host: AssetHost) =>
  `<llm-chat endpoint="${site.endpoint}" agent="support" threads voice style="height: 600px"></llm-chat>
  <script type="module" src="${host.url}/${file}"></script>`;

const builds = {
  'the script tag': (site: Site, host: AssetHost) =>
    `<script src="${host.url}/widget.js" data-endpoint="${site.endpoint}" data-agent="support"
      data-threads data-voice async></script>`,
  "an element's own file": chatFrom('widget/llm-chat.js'),
  "a bundler's build": chatFrom('app.js'),
};

const asksForApproval = {
  text: 'That is **final**.',
  toolCalls: [{ name: 'cancel', arguments: { id: 'A-1' } }],
};
const note = { name: 'note.txt', mimeType: 'text/plain', buffer: Buffer.from('A note') };
const mustReload = /must be reloaded/;
const unreachable = /could not be reached/;

function visit(page: Page) {
  const chat = chatOn(page);
  const addTool = () =>
    page.evaluate(() => {
      const element = document.querySelector('llm-widget') ?? document.querySelector('llm-chat')!;
      const input = { properties: { id: { type: 'string' } } };
      element.tools = { cancel: { input, needsApproval: true, run: () => 'Cancelled' } };
    });
  return {
    ...chat,
    addTool,
    failure: chat.part('error').getByRole('alert'),
    /** Opens the chat as far as its first paint. */
    async open(url: string) {
      await page.goto(url);
      await page.locator('llm-chat, [part=launcher]').first().waitFor();
      await addTool();
      if (await chat.launcher.count()) await chat.launcher.click();
      await page.waitForFunction(
        () => document.querySelector<HTMLElementTagNameMap['llm-chat']>('llm-chat, llm-widget')!.conversation,
      );
      await chat.part('call').waitFor();
    },
    /** Turns to the chat, and waits for what that fetches. */
    async settle(host: AssetHost) {
      await chat.input.focus();
      await page.waitForFunction(() => customElements.get('llm-markdown'));
      for (const name of ['rich', 'tray', 'thread-list', 'forget', 'json-schema'])
        await expect.poll(() => host.asked.join()).toContain(`chunks/${name}-`);
      await expect.poll(() => pending.get(page)!.size).toBe(0);
    },
  };
}

/** The scripts that each page is still loading. */
const pending = new WeakMap<Page, Set<unknown>>();

test.beforeEach(({ page }) => {
  const requests = new Set();
  pending.set(page, requests);
  page.on('request', (request) => request.resourceType() === 'script' && requests.add(request));
  page.on('requestfinished', (request) => requests.delete(request));
});

for (const [name, markup] of Object.entries(builds)) {
  const onlyFirstByDefault = name === 'the script tag' ? {} : onlyWhenThorough;

  test.describe(name, onlyFirstByDefault, () => {
    test('an open chat goes on when a deployment takes its chunks away', async ({
      page,
      site,
      host,
      simulator,
    }) => {
      const chat = visit(page);
      simulator.reply(asksForApproval, 'It is cancelled.');
      await chat.open(site.page({ lang: 'de', body: markup(site, host) }));
      await chat.settle(host);
      host.deploy();

      await chat.attach(note);
      await expect(chat.part('attachment')).toContainText('note.txt');
      await chat.ask('Cancel my order');
      await expect(chat.answers.locator('strong')).toHaveText('final');
      await chat.part('approve').click();
      await expect(chat.answers).toContainText('It is cancelled.');
      await expect(chat.part('send')).toHaveAccessibleName('Senden');
      await chat.part('threads-toggle').click();
      await expect(chat.part('thread')).toContainText('Cancel my order');
      await expect(chat.part('error')).toHaveCount(0);
    });

    test(
      'where the deployment came first, it asks for a reload, after which the Approve button is there',
      onlyWhenThorough,
      async ({ page, site, host, simulator }) => {
        const chat = visit(page);
        simulator.reply(asksForApproval);
        // The parts that are fetched ahead arrive at the host only after the deployment.
        let letThrough = () => {};
        const deployed = new Promise<void>((resolve) => (letThrough = resolve));
        await page.route(/chunks\/rich-/, (route) => deployed.then(() => route.continue()));
        await chat.open(site.page({ body: markup(site, host) }));
        await chat.ask('Cancel my order');
        await expect(chat.answers).toContainText('final');
        await expect(chat.part('stop')).toBeHidden();
        host.deploy();
        letThrough();

        await expect(chat.failure).toHaveText(mustReload);
        await chat.part('reload').click();
        await expect(chat.part('approve')).toBeVisible();
        await expect(chat.part('error')).toHaveCount(0);
      },
    );

    for (const outage of ['offline', 'with its host down']) {
      test(`${outage} it asks for no reload, and the part comes by itself afterwards`, async ({
        page,
        context,
        site,
        host,
      }) => {
        const chat = visit(page);
        const setReachable = async (is: boolean) =>
          outage === 'offline' ? context.setOffline(!is) : host.setUp(is);
        await chat.open(site.page({ body: markup(site, host) }));
        await chat.settle(host);
        await setReachable(false);
        await page.evaluate(() => (document.documentElement.lang = 'de'));
        await expect(chat.failure).toHaveText(unreachable);
        await expect(chat.part('reload')).toHaveCount(0);

        await setReachable(true);
        await expect(chat.part('send')).toHaveAccessibleName('Senden');
        await expect(chat.part('error')).toHaveCount(0);
      });
    }
  });
}

const lateNeeds: Record<string, { isGone: RegExp; need: (page: Page) => Promise<unknown> }> = {
  Markdown: { isGone: /chunks\/llm-markdown-/, need: (page) => chatOn(page).ask('Hello') },
  attachments: { isGone: /chunks\/tray-/, need: (page) => chatOn(page).attach(note) },
  threads: { isGone: /chunks\/thread-list-/, need: (page) => chatOn(page).part('threads-toggle').click() },
  "a page tool's schema": { isGone: /chunks\/json-schema-/, need: (page) => chatOn(page).ask('Cancel') },
  'a call': { isGone: /chunks\/voice-call-/, need: (page) => chatOn(page).part('call').click() },
  'a language': {
    isGone: /chunks\/fr-/,
    need: (page) => page.evaluate(() => (document.documentElement.lang = 'fr')),
  },
};

for (const [name, { isGone, need }] of Object.entries(lateNeeds)) {
  test(
    `without the code for ${name}, it asks for a reload`,
    onlyWhenThorough,
    async ({ page, site, host, simulator }) => {
      const chat = visit(page);
      simulator.reply(asksForApproval, 'Sorry.');
      await page.route(isGone, (route) => route.fulfill({ status: 404 }));
      await chat.open(site.page({ body: builds["a bundler's build"](site, host) }));
      await need(page);
      await expect(chat.failure).toHaveText(mustReload);
      await expect(chat.part('reload')).toBeVisible();
    },
  );
}

test(
  'an element whose panel is gone offers a reload, and opens after it',
  onlyWhenThorough,
  async ({ page, site, host }) => {
    const { launcher, input } = chatOn(page);
    const body = `<llm-widget endpoint="${site.endpoint}" agent="support"></llm-widget>
    <script type="module" src="${host.url}/widget/llm-widget.js"></script>`;
    await page.goto(site.page({ body }));
    host.deploy();
    await launcher.click();
    await page.getByRole('button', { name: 'Reload the page' }).click();
    await expect(input).toBeVisible();
  },
);

test(
  'a browser that never asks again for a failed module is told to reload once it is online',
  onlyWhenThorough,
  async ({ page, context, site, host }) => {
    const chat = visit(page);
    await chat.open(site.page({ body: builds['the script tag'](site, host) }));
    await chat.settle(host);
    await context.setOffline(true);
    await page.route(/chunks\/de-/, (route) => route.abort());
    await page.evaluate(() => (document.documentElement.lang = 'de'));
    await expect(chat.failure).toHaveText(unreachable);
    await context.setOffline(false);
    await expect(chat.failure).toHaveText(mustReload);
  },
);
