import { onlyWhenThorough } from '../support/thorough.js';
import { chatOn } from './chat-page.js';
import { dropResponses, expect, skipWaits, test } from './shop-site.js';

const halfHeld = { text: ['Half', ' and the rest'], hold: 1 };

test('a message whose request had not left the page is sent by the next page', async ({
  page,
  shop,
  simulator,
}) => {
  simulator.reply('Hello');
  await page.goto(shop.url);
  const chat = chatOn(page);
  const isOnItsWay = new Promise((resolve) => void page.route('**/llm/chat', resolve, { times: 1 }));
  await chat.ask('Hi');
  await isOnItsWay;
  await page.reload();
  await expect(chat.answers).toHaveText('Hello');
  await expect(chat.questions).toHaveText(['Hi']);
  expect(simulator.requests).toHaveLength(1);
});

test('an answer whose every response was lost is paid once', async ({ page, shop, simulator }) => {
  simulator.reply('Hello');
  await page.clock.install();
  await page.goto(shop.url);
  const chat = chatOn(page);
  const mend = await dropResponses(page, 'chat');
  await chat.ask('Hi');
  await skipWaits(page, chat.part('retry'));
  await expect(chat.part('error')).toContainText('Check your connection');
  await mend();
  await chat.part('retry').click();
  await expect(chat.answers).toHaveText('Hello');
  expect(simulator.requests).toHaveLength(1);
});

test('a message that is sent offline waits, and goes when the network returns', async ({
  page,
  context,
  shop,
  simulator,
}) => {
  simulator.reply('Hello', 'Welcome back');
  await page.goto(shop.url);
  const chat = chatOn(page);
  await chat.ask('Hi');
  await chat.part('regenerate').waitFor();
  await context.setOffline(true);
  await chat.ask('Still there?');
  await expect(chat.part('notice')).toContainText('You are offline');
  await expect(chat.part('error')).toHaveCount(0);
  await context.setOffline(false);
  await expect(chat.answers).toHaveText(['Hello', 'Welcome back']);
  await expect(chat.part('notice')).toHaveCount(0);

  await context.setOffline(true);
  await chat.ask('Never mind');
  await expect(chat.part('notice')).toContainText('You are offline');
  await chat.part('stop').click();
  await expect(chat.part('notice')).toContainText('Stopped.');
  expect(simulator.requests).toHaveLength(2);
});

test(
  "the visitor is told when the site's data is cleared under an open chat",
  onlyWhenThorough,
  async ({ page, context, shop, simulator }) => {
    simulator.reply('Hello', 'Who are you?', halfHeld);
    await page.goto(shop.url);
    const chat = chatOn(page);
    const browser = await context.newCDPSession(page);
    const clear = () =>
      browser.send('Storage.clearDataForOrigin', { origin: new URL(shop.url).origin, storageTypes: 'all' });
    await chat.ask('Hi');
    await chat.part('regenerate').waitFor();
    await clear();
    await chat.ask('Again');
    await expect(chat.answers).toHaveText('Who are you?');
    await expect(chat.part('notice')).toContainText('deleted from this browser');

    await chat.ask('Once more');
    await expect(chat.answers.last()).toHaveText('Half');
    await expect(chat.part('notice')).toHaveCount(0);
    await clear();
    simulator.release();
    await expect(chat.questions).toHaveCount(0);
    await expect(chat.part('notice')).toContainText('deleted from this browser');
  },
);

test(
  'Stop works from another tab, and takes over from one that is frozen',
  onlyWhenThorough,
  async ({ page, context, shop, simulator }) => {
    simulator.reply(halfHeld, halfHeld, 'From the second tab');
    const tab = await context.newPage();
    const [first, second] = [chatOn(page), chatOn(tab)];
    await page.goto(shop.url);
    await first.ask('One');
    await tab.goto(shop.url);
    await expect(second.answers).toHaveText('Half');
    await second.part('stop').click();
    await expect(first.part('notice')).toContainText('Stopped.');
    await expect.poll(() => simulator.requests[0].hungUp).toBe(true);

    await first.ask('Two');
    await expect(second.answers).toHaveText(['Half', 'Half']);
    const browser = await context.newCDPSession(page);
    await browser.send('Debugger.enable');
    // A browser ends the transactions of a tab that it freezes, and a debugger does not, so none may be open.
    await first.element.evaluate(async (chat: HTMLElementTagNameMap['llm-chat']) => {
      await chat.conversation.loadEarlier();
      await new Promise((resolve) => {
        indexedDB.open('llm-elements').onsuccess = ({ target }) => {
          const database = (target as IDBOpenDBRequest).result;
          database.transaction('conversations', 'readwrite').oncomplete = resolve;
          database.close();
        };
      });
    });
    await browser.send('Debugger.pause');
    await second.part('stop').click();
    await second.part('continue').waitFor();
    await second.ask('Three');
    await expect(second.answers.last()).toHaveText('From the second tab');

    // The tab that wakes has the rest of its reply waiting, and must not write that over what came since.
    simulator.release();
    await browser.send('Debugger.disable');
    await expect(first.answers).toHaveText(['Half', 'Half', 'From the second tab']);
    await tab.reload();
    await expect(second.answers).toHaveText(['Half', 'Half', 'From the second tab']);
    await expect(second.part('notice')).toHaveText(['Stopped.', 'Stopped.']);
  },
);
