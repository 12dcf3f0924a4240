import { onlyWhenThorough } from '../support/thorough.js';
import { chatOn } from './chat-page.js';
import { dropResponses, expect, ordering, skipWaits, test } from './shop-site.js';

const never = new Promise(() => {});

async function askToOrder(page, shop) {
  await page.clock.install();
  await page.goto(shop.url);
  const chat = chatOn(page);
  await chat.ask('Order tea');
  await chat.part('approve').waitFor();
  return chat;
}

test('an order whose responses are lost is placed once, and trying again shows its result', async ({
  page,
  shop,
  simulator,
}) => {
  simulator.reply(ordering, 'It is on its way.');
  const chat = await askToOrder(page, shop);
  const mend = await dropResponses(page, 'tool');
  await chat.part('approve').click();
  await skipWaits(page, chat.part('retry'));
  await expect(chat.part('tool')).toContainText('may have taken effect');

  await mend();
  await page.reload();
  await chat.part('retry').click();
  await expect(chat.answers).toContainText('It is on its way.');
  await expect(chat.part('tool')).toContainText('Done');
  expect(shop.orders).toHaveLength(1);
  expect(simulator.requests.map(({ toolResults }) => toolResults[0]?.text)).toEqual([
    undefined,
    'Order 1 is placed.',
  ]);
});

test(
  'a tool that was stopped may have taken effect, and both sides are told before it can be repeated',
  onlyWhenThorough,
  async ({ page, shop, simulator }) => {
    simulator.reply(ordering, 'Shall I check first?', 'I will check the orders.');
    shop.until = never;
    const chat = await askToOrder(page, shop);
    await chat.part('approve').click();
    await expect.poll(() => shop.orders).toHaveLength(1);
    await chat.part('stop').click();
    await expect(chat.part('tool')).toContainText('may have taken effect');

    await chat.part('regenerate').click();
    await expect(chat.part('warning')).toContainText('“Place order” may already have taken effect');
    expect(simulator.requests).toHaveLength(1);
    await chat.part('regenerate').click();
    await expect(chat.answers).toHaveText('Shall I check first?');

    // The doubt stays with the turn, however often that is replaced.
    await page.reload();
    await chat.part('edit').click();
    await expect(chat.part('warning')).toContainText('“Place order”');
    await chat.part('editor').getByRole('textbox').fill('Order green tea');
    await chat.part('editor').getByRole('button', { name: 'Send' }).click();
    await expect(chat.answers).toHaveText('I will check the orders.');
    await expect(chat.questions).toHaveText('Order green tea');
    for (const { prompt } of simulator.requests.slice(1))
      expect(prompt).toMatch(/place_order.*may not have taken effect/);
    expect(shop.orders).toHaveLength(1);
  },
);

test(
  'a denied call is declined, and one that was passed over is cancelled',
  onlyWhenThorough,
  async ({ page, shop, simulator }) => {
    simulator.reply(ordering, ordering, 'Very well.');
    const chat = await askToOrder(page, shop);
    await chat.part('deny').click();
    await expect(chat.part('tool')).toHaveText([/Declined/, /Needs your approval/]);
    await chat.ask('Never mind');
    await expect(chat.answers.last()).toHaveText('Very well.');
    await expect(chat.part('tool')).toHaveText([/Declined/, /Cancelled/]);
    expect(shop.orders).toEqual([]);
  },
);

test(
  'an unfinished answer keeps its mark after later messages and a reload',
  onlyWhenThorough,
  async ({ page, shop, simulator }) => {
    simulator.reply(
      { text: ['You owe 1', '00'], hold: 1 },
      { text: 'The total is 1', stop: 'max_tokens' },
      { hold: 'headers' },
      'Anything else?',
    );
    await page.goto(shop.url);
    const chat = chatOn(page);
    await chat.ask('One');
    await expect(chat.answers).toHaveText('You owe 1');
    await chat.part('stop').click();
    await chat.ask('Two');
    await expect(chat.answers.last()).toHaveText('The total is 1');
    await chat.ask('Three');
    await expect.poll(() => simulator.requests).toHaveLength(3);
    await chat.part('stop').click();
    await chat.ask('Four');
    await expect(chat.answers.last()).toHaveText('Anything else?');
    await chat.part('regenerate').waitFor();
    await page.reload();
    await expect(chat.part('notice')).toHaveText(['Stopped.', 'This reply was cut short.', 'Stopped.']);
  },
);
