import type { Page } from 'playwright/test';
import { chromiumArgs, findChromium } from '../../scripts/browsers.js';
import { axeFaults } from '../support/axe.js';
import { onlyWhenThorough } from '../support/thorough.js';
import { phone, widgetOn } from '../support/widget-page.js';
import { expect, test } from '../support/widget-site.js';

const counting = { text: ['One ', 'two ', 'three ', 'four.'], hold: 2 };

/** Asks, and closes the panel in the middle of the answer. */
async function leaveReply(page: Page) {
  const { launcher, ask, answers, part } = widgetOn(page);
  await launcher.click();
  await ask('Count.');
  await expect(answers).toContainText('One two');
  await part('close').click();
}

/** The addresses that a page asks for, apart from its own. */
async function requestsOf(page: Page, url: string) {
  await page.goto(url);
  await widgetOn(page).launcher.waitFor();
  return page
    .evaluate(() => [
      ...performance.getEntriesByType('resource').map(({ name }) => name),
      ...[...document.querySelectorAll('link')].map(({ href }) => href),
    ])
    .then((names) => names.filter((name) => !name.endsWith('favicon.ico')));
}

test.describe('a reply behind a closed panel', () => {
  test('marks the launcher when it ends, until the panel is opened', async ({ page, site, simulator }) => {
    const { launcher, panel, answers, part } = widgetOn(page);
    simulator.reply(counting);
    await page.goto(site.page({ lang: 'de' }));
    await leaveReply(page);
    await expect(part('unread')).toHaveCount(0);

    simulator.release();
    await expect(part('unread')).toBeVisible();
    await expect(part('unread')).toHaveAccessibleName('Neue Antwort');
    await expect(launcher).toHaveAccessibleName('Chat-Assistent Neue Antwort');
    expect(await axeFaults(page)).toEqual([]);

    await launcher.click();
    await expect(answers).toContainText('One two three four.');
    await expect(panel).toHaveAccessibleName('Chat-Assistent');
    await part('close').click();
    await expect(part('unread')).toHaveCount(0);
    await expect(launcher).toHaveAccessibleName('Chat-Assistent');
  });

  test('is picked up by the next page, paid once, and marked until it is read', async ({
    page,
    site,
    simulator,
  }) => {
    const { launcher, panel, answers, part } = widgetOn(page);
    simulator.reply({ ...counting, text: ['One ', 'two ', '\n\nMore.'.repeat(40), '\n\nThe end.'] });
    await page.goto(site.page());
    await leaveReply(page);
    await page.goto(site.page());
    simulator.release();
    await expect(part('unread')).toBeVisible();
    await expect(panel).toBeHidden();

    await page.goto(site.page());
    await expect(part('unread')).toBeVisible();
    await launcher.click();
    await expect(answers.getByText('The end.')).toBeInViewport();
    await expect(part('notice')).toHaveCount(0);
    expect(simulator.requests).toHaveLength(1);

    await part('close').click();
    expect(await requestsOf(page, site.page())).toEqual([`${site.endpoint}/widget.js`]);
  });

  test(
    'is asked for by the next page where the message never left',
    onlyWhenThorough,
    async ({ page, site, simulator }) => {
      const { launcher, ask, questions, answers, part } = widgetOn(page);
      simulator.reply('Green tea.');
      await page.goto(site.page());
      await launcher.click();
      await page.route('**/llm/chat', () => {});
      const held = page.waitForRequest('**/llm/chat');
      await ask('What is good?');
      await held;
      await part('close').click();
      await page.goto('about:blank');
      await page.unrouteAll();

      await page.goto(site.page());
      await expect(part('unread')).toBeVisible();
      await launcher.click();
      await expect(answers).toContainText('Green tea.');
      await expect(questions).toHaveCount(1);
      expect(simulator.requests).toHaveLength(1);
    },
  );

  test(
    'leaves no mark for another owner, whose later pages load only the script',
    onlyWhenThorough,
    async ({ page, site, simulator }) => {
      const { part } = widgetOn(page);
      const pageOf = (owner: string) => site.page({ body: site.tag(`data-owner="${owner}"`) });
      simulator.reply(counting);
      await page.goto(pageOf('ada'));
      await leaveReply(page);
      simulator.release();
      await expect(part('unread')).toBeVisible();

      await page.goto(pageOf('ben'));
      await page.waitForFunction(() => document.querySelector('llm-widget')?.conversation);
      await expect(part('unread')).toHaveCount(0);
      expect(await requestsOf(page, pageOf('ben'))).toEqual([`${site.endpoint}/widget.js`]);
    },
  );

  test(
    'leaves no mark where the page has stopped it',
    onlyWhenThorough,
    async ({ page, site, simulator }) => {
      const { part } = widgetOn(page);
      simulator.reply(counting);
      await page.goto(site.page());
      await leaveReply(page);
      await page.evaluate(() => document.querySelector('llm-widget')!.conversation!.stop());
      await part('continue').waitFor({ state: 'attached' });
      await expect(part('unread')).toHaveCount(0);
      expect(await requestsOf(page, site.page())).toEqual([`${site.endpoint}/widget.js`]);
    },
  );
});

test(
  'a page that returns from the back/forward cache gets the mark of a later page',
  onlyWhenThorough,
  async ({ playwright, site, simulator }) => {
    const browser = await playwright.chromium.launch({
      executablePath: findChromium(),
      args: chromiumArgs,
      ignoreDefaultArgs: ['--disable-back-forward-cache'],
    });
    const page = await browser.newPage();
    const { launcher, part } = widgetOn(page);
    // Playwright's locators do not follow a page out of the cache, so the page says what it shows.
    const head = `<script>
    addEventListener('pageshow', ({ persisted }) => persisted && setInterval(() => {
      const mark = document.querySelector('llm-widget').shadowRoot.querySelector('[part=unread]');
      if (mark) console.log('marked');
    }, 50));
  </script>`;
    simulator.reply(counting);
    try {
      await page.goto(site.page({ head }));
      await launcher.waitFor();
      await page.goto(site.page());
      await leaveReply(page);
      simulator.release();
      await expect(part('unread')).toBeVisible();
      const marked = page.waitForEvent('console', (message) => message.text() === 'marked');
      await page.evaluate(() => history.back());
      await marked;
    } finally {
      await browser.close();
    }
  },
);

test.describe('a link in a reply, on a phone', () => {
  test.use(phone);

  async function tapLink(page: Page) {
    const { launcher, ask, part } = widgetOn(page);
    await launcher.tap();
    await ask('Where?');
    await part('link').tap();
  }

  test('shows the next page, and the rest of the answer still comes', async ({ page, site, simulator }) => {
    const { launcher, panel, answers, part } = widgetOn(page);
    const next = site.page();
    simulator.reply({ text: [`See [teapots](${next}) and `, 'cups.'], hold: 1 });
    await page.goto(site.page());
    await tapLink(page);
    await page.waitForURL(next);
    simulator.release();
    await expect(part('unread')).toBeVisible();
    await expect(panel).toBeHidden();
    await launcher.tap();
    await expect(answers).toContainText('See teapots and cups.');
  });

  test('shows the place that a hash names', onlyWhenThorough, async ({ page, site, simulator }) => {
    const head = '<style>#returns { margin-block: 3000px }</style>';
    simulator.reply('See [returns](#returns).');
    await page.goto(site.page({ head, body: `<h2 id="returns">Returns</h2>${site.tag()}` }));
    await tapLink(page);
    await expect(widgetOn(page).panel).toBeHidden();
    await expect(page.locator('#returns')).toBeInViewport();
  });

  test('shows what a router draws, which keeps the click to itself', async ({ page, site, simulator }) => {
    const head = `<script>
      document.addEventListener('click', (event) => {
        const link = event.composedPath().find((target) => target.href);
        if (!link) return;
        event.preventDefault();
        event.stopPropagation();
        history.pushState(null, '', link.href);
        document.querySelector('h1').textContent = 'Teapots';
      }, { capture: true });
    </script>`;
    simulator.reply('See [teapots](/teapots).');
    await page.goto(site.page({ head }));
    await tapLink(page);
    await expect(widgetOn(page).panel).toBeHidden();
    await expect(page.locator('h1')).toHaveText('Teapots');
  });

  test(
    'leaves the panel open where it opens in another tab',
    onlyWhenThorough,
    async ({ page, context, site, simulator }) => {
      simulator.reply(`See [elsewhere](${site.endpoint}/health).`);
      await page.goto(site.page());
      await Promise.all([context.waitForEvent('page'), tapLink(page)]);
      await expect(widgetOn(page).panel).toBeVisible();
    },
  );
});

test(
  'a floating panel stays open over the page that a link in a reply leads to',
  onlyWhenThorough,
  async ({ page, site, simulator }) => {
    const { launcher, ask, answers, part } = widgetOn(page);
    const next = site.page();
    simulator.reply(`See [teapots](${next}).`);
    await page.goto(site.page());
    await launcher.click();
    await ask('Where?');
    await part('link').click();
    await page.waitForURL(next);
    await expect(answers).toBeVisible();
  },
);
