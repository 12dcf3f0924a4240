import type { Page } from 'playwright/test';
import { onlyWhenThorough } from '../support/thorough.js';
import { expect, test, type Site } from '../support/widget-site.js';
import { chatOn, chatPage } from './chat-page.js';

type Chat = HTMLElementTagNameMap['llm-chat'];

const lateClient = '**/companion-parts*';

async function storeOneTurn(page: Page, site: Site) {
  await page.goto(chatPage(site));
  await chatOn(page).ask('Hi');
  await chatOn(page).part('regenerate').waitFor();
}

test(
  'a stored chat paints without the loop, and what is sent meanwhile goes when that arrives',
  onlyWhenThorough,
  async ({ page, site, simulator }) => {
    const chat = chatOn(page);
    simulator.reply('Hello', 'Yes', 'Yes');
    await storeOneTurn(page, site);

    let letThrough = () => {};
    const arrival = new Promise<void>((resolve) => (letThrough = resolve));
    await page.route(lateClient, (route) => arrival.then(() => route.continue()));
    const scripts: Promise<string>[] = [];
    page.on('response', (response) => {
      // The body of a script that the page before was still loading is gone with that page.
      if (response.url().endsWith('.js')) scripts.push(response.text().catch(() => ''));
    });
    await page.reload({ waitUntil: 'commit' });
    await expect(chat.answers).toHaveText(['Hello']);
    const hasToolRound = async () =>
      (await Promise.all(scripts)).some((code) => code.includes('unknown_tool'));
    expect(await hasToolRound()).toBe(false);

    await chat.ask('Still there?');
    await expect(chat.questions).toHaveText(['Hi', 'Still there?']);
    const aside = await chat.element.evaluateHandle((element: Chat) => ({
      reply: element.conversation!.chat.user('And you?').send(),
    }));
    letThrough();
    await expect(chat.answers).toHaveText(['Hello', 'Yes']);
    expect(await aside.evaluate(async ({ reply }) => (await reply).text)).toBe('Yes');
    expect(await hasToolRound()).toBe(true);
  },
);

test(
  'where the loop is gone, a message is kept and the chat asks for a reload',
  onlyWhenThorough,
  async ({ page, site, simulator }) => {
    const chat = chatOn(page);
    simulator.reply('Hello', 'Yes');
    await storeOneTurn(page, site);
    await page.route(lateClient, (route) => route.fulfill({ status: 404 }));
    await page.reload();
    await chat.ask('Still there?');
    await expect(chat.part('error')).toContainText('must be reloaded');

    await page.unroute(lateClient);
    await chat.part('reload').click();
    await expect(chat.questions).toHaveText(['Hi', 'Still there?']);
  },
);

test(
  'a message that is sent offline before the loop has arrived waits, and goes when the network returns',
  onlyWhenThorough,
  async ({ page, context, site, simulator }) => {
    const chat = chatOn(page);
    simulator.reply('Hello', 'Welcome back');
    await storeOneTurn(page, site);
    let cutOff = () => {};
    const outage = new Promise<void>((resolve) => (cutOff = resolve));
    await page.route(lateClient, (route) => outage.then(() => route.abort()), { times: 1 });
    await page.reload({ waitUntil: 'commit' });
    await chat.part('regenerate').waitFor();
    await context.setOffline(true);
    cutOff();

    await chat.ask('Still there?');
    await expect(chat.part('notice').filter({ hasText: 'You are offline' })).toBeVisible();
    await context.setOffline(false);
    await expect(chat.answers).toHaveText(['Hello', 'Welcome back']);
  },
);
