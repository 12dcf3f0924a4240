import { onlyWhenThorough } from '../support/thorough.js';
import { chatOn, chatPage } from './chat-page.js';
import { test as withSite } from '../support/widget-site.js';
import { expect, test } from './shop-site.js';

test('a silent model is called slow, may still answer, and is not paid again after a timeout', async ({
  page,
  shop,
  simulator,
}) => {
  simulator.reply({ text: ['Thought', ' through'], hold: ['headers', 1] }, { stall: 'headers' });
  await page.clock.install();
  await page.goto(shop.url);
  const chat = chatOn(page);
  await chat.ask('Think');
  await expect.poll(() => simulator.requests).toHaveLength(1);
  for (const words of ['Thought', 'Thought through']) {
    await expect(chat.part('notice')).toHaveCount(0);
    await page.clock.fastForward(16_000);
    await expect(chat.part('notice')).toHaveText('The model is slow to answer.');
    await expect(chat.part('stop')).toBeVisible();
    simulator.release();
    await expect(chat.answers).toHaveText(words);
  }

  shop.restart({ timeout: 200 });
  await chat.ask('Again');
  await expect(chat.part('error')).toContainText('took too long');
  expect(simulator.requests).toHaveLength(2);
});

test('the visitor can try again as soon as the owner has raised a spent budget', async ({
  page,
  shop,
  simulator,
}) => {
  simulator.reply('Hello');
  shop.restart({ limits: { dailyTokens: 0 } });
  await page.goto(shop.url);
  const chat = chatOn(page);
  await chat.ask('Hi');
  await expect(chat.part('error')).toContainText('usage limit');
  await expect(chat.part('wait')).toContainText('Try again in');
  shop.restart();
  await page.reload();
  await chat.part('retry').click();
  await expect(chat.answers).toHaveText('Hello');
});

test(
  'a clock that was a day fast leaves no wait behind',
  onlyWhenThorough,
  async ({ page, shop, simulator }) => {
    simulator.reply('Hello', { error: 'invalid_request' }, 'Hello again');
    await page.clock.install({ time: Date.now() + 86_400_000 });
    await page.goto(shop.url);
    const chat = chatOn(page);
    await chat.ask('Hi');
    await chat.part('regenerate').waitFor();
    await page.clock.setSystemTime(Date.now());
    await chat.ask('Again');
    await expect(chat.part('retry')).toHaveText('Try again');
    const failedAt = await chat.element.evaluate(
      (element: HTMLElementTagNameMap['llm-chat']) => element.conversation.messages.at(-1).createdAt,
    );
    expect(failedAt).toBeLessThan(Date.now() + 60_000);
    await chat.part('retry').click();
    await expect(chat.answers.last()).toHaveText('Hello again');
  },
);

withSite(
  "a refused key is called the owner's problem or the visitor's, whose key it is",
  async ({ page, site, simulator }) => {
    simulator.reply({ error: 'auth' }, { error: 'auth' });
    const chat = chatOn(page);
    await page.goto(chatPage(site));
    await chat.ask('Hi');
    await expect(chat.part('error')).toContainText('not on your side');

    await page.goto(chatPage(site, `provider="openai" base-url="${simulator.baseUrl('openai')}"`));
    await page.locator('[type=password]').fill('sk-wrong');
    await page.keyboard.press('Enter');
    await chat.ask('Hi');
    await expect(chat.part('error')).toContainText('Your API key was refused.');
  },
);
