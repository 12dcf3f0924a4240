import { answerEnded, ask, expect, expectAccessible, lastAnswer, test } from '../support/demo.js';
import { onlyWhenThorough } from '../support/thorough.js';

/** The distinct texts that an element shows from now on, however quickly they pass. */
async function watchGrowth(locator: ReturnType<typeof lastAnswer>) {
  const seen = await locator.evaluateHandle((element) => {
    const texts = new Set<string>();
    const textOf = (node: Node): string =>
      node instanceof Text
        ? node.data
        : [...((node as Element).shadowRoot ?? node).childNodes].map(textOf).join('');
    setInterval(() => texts.add(textOf(element)), 10);
    return texts;
  });
  return () => seen.evaluate((texts) => [...texts]);
}

test('the front page takes a question, and the answer grows before it ends', async ({ page }) => {
  await page.goto('/');
  await expect(page.getByText('Ask me anything.')).toBeVisible();
  await expectAccessible(page);
  const texts = await watchGrowth(page.locator('llm-chat'));
  await ask(page, 'What can you do?');
  await expect(lastAnswer(page)).toContainText('start again to get real answers.');
  await answerEnded(page);

  const unfinished = (await texts()).filter(
    (text) => text.includes('This is a') && !text.includes('real answers'),
  );
  expect(unfinished.length).toBeGreaterThan(1);
  await expect(lastAnswer(page).getByRole('table')).toBeVisible();
  await expectAccessible(page);
});

test(
  'every page says that its answers are scripted, and keeps the chosen scheme',
  onlyWhenThorough,
  async ({ page }) => {
    await page.goto('/');
    await page.getByRole('button', { name: 'Switch between light and dark' }).click();
    const links = page.getByRole('navigation', { name: 'Examples' }).getByRole('link');
    const paths = await links.evaluateAll((all) => all.map((link) => link.getAttribute('href')!));
    expect(paths.length).toBeGreaterThan(4);
    for (const path of [...paths, '/shop/brewing', '/shop/delivery']) {
      expect((await page.goto(path))?.status()).toBe(200);
      await expect(page.getByRole('banner')).toContainText('Scripted answers');
      await expect(page.locator('html')).toHaveCSS('color-scheme', 'dark');
    }
    expect((await page.goto('/nowhere'))?.status()).toBe(404);
  },
);

test('a page tool changes the page', onlyWhenThorough, async ({ page }) => {
  await page.goto('/tools');
  await ask(page, 'Make it green and say <b>Book Fair</b>');
  const poster = page.getByRole('region', { name: 'Poster' });
  await expect(poster.getByRole('heading')).toHaveText('<b>Book Fair</b>');
  await expect(poster).toHaveAttribute('data-colour', 'green');
  await expect(lastAnswer(page)).toContainText('in this page');
});

test('a server tool runs only once it is approved', async ({ page }) => {
  let toolRequests = 0;
  page.on('request', (request) => request.url().endsWith('/llm/tool') && toolRequests++);
  await page.goto('/tools');
  await page.getByRole('button', { name: 'Order 3 prints in A2' }).click();
  await expect(page.locator('[part~=approve]')).toBeVisible();
  await expectAccessible(page);
  expect(toolRequests).toBe(0);
  await page.locator('[part~=approve]').click();
  await expect(lastAnswer(page)).toContainText(/Order \w{6} is placed: 3 × A2/);
  await answerEnded(page);

  await ask(page, 'Order 5 more');
  await page.locator('[part~=deny]').click();
  await expect(lastAnswer(page)).toContainText('I did not do that');
});

test(
  'a server tool draws a picture, and the page says that it is scripted',
  onlyWhenThorough,
  async ({ page }) => {
    await page.goto('/pictures');
    await expect(page.getByRole('banner')).toContainText('Scripted pictures');
    await page.getByRole('button', { name: 'A lighthouse at dusk' }).click();
    await expect(lastAnswer(page)).toContainText('drew a gradient');
    await expect(lastAnswer(page).getByRole('img', { name: 'image.png' })).toBeVisible();
  },
);

test('the recipe fills in as it streams', onlyWhenThorough, async ({ page }) => {
  await page.goto('/structured');
  const recipe = page.getByRole('article', { name: 'Recipe' });
  await expect(recipe).toContainText('will appear here');
  const texts = await watchGrowth(recipe);
  await page.getByRole('button', { name: 'Write the recipe' }).click();
  await expect(page.getByRole('status')).toHaveText('Complete, and valid against the schema.');

  const unfinished = (await texts()).filter(
    (text) => text.includes('Weekend') && !text.includes('serve warm'),
  );
  expect(unfinished.length).toBeGreaterThan(1);
  await expect(recipe.getByRole('listitem')).toHaveCount(10);
  await expectAccessible(page);
});

test(
  'the shop has the widget by one tag, and an answer goes on across its pages',
  onlyWhenThorough,
  async ({ page }) => {
    await page.goto('/shop/');
    await expect(page.locator('main script')).toHaveCount(1);
    await expect(page.locator('[part~=launcher]')).toBeVisible();
    await expectAccessible(page);
    await page.locator('[part~=launcher]').click();
    await ask(page, 'Is Assam in stock?');
    await expect(lastAnswer(page)).toContainText('3 tins of assam.');
    await answerEnded(page);

    await ask(page, 'Which tea should I try?');
    await expect(lastAnswer(page)).toContainText('This is a scripted');
    await page.getByRole('link', { name: 'Brewing' }).click();
    await expect(page.getByRole('heading', { name: 'How to brew' })).toBeVisible();
    await expect(lastAnswer(page)).toContainText('Enjoy your tea.');
    await expect(page.getByText('Is Assam in stock?')).toBeVisible();
    await answerEnded(page);
    await expectAccessible(page);
  },
);

test(
  'the playground talks to the chosen provider, and its snippet never holds the key',
  onlyWhenThorough,
  async ({ page }) => {
    await page.goto('/playground');
    await page.getByLabel('Provider').selectOption('anthropic');
    await page.getByLabel('Theme').selectOption('dark');
    const request = page.waitForRequest(/^http:\/\/127\.0\.0\.1:\d+\/anthropic\/v1\/messages/);
    await ask(page, 'Hello');
    await request;
    await expect(lastAnswer(page)).toContainText('start again to get real answers.');
    await answerEnded(page);
    await expect(page.locator('llm-chat')).toHaveCSS('color-scheme', 'dark');
    await expectAccessible(page);

    await page.getByLabel('Key', { exact: true }).fill('sk-mine');
    await expect(page.locator('#route')).toContainText('Real answers');
    await expect(page.locator('.snippet pre')).toContainText(/data-provider="anthropic"\s+data-theme="dark"/);
    await expect(page.locator('.snippet')).not.toContainText('sk-mine');
    await page.getByLabel('Provider').selectOption('gemini');
    await expect(page.getByLabel('Key', { exact: true })).toHaveValue('');
  },
);

for (const embed of ['widget', 'element']) {
  test(`the playground's snippet for the ${embed} works when pasted`, onlyWhenThorough, async ({ page }) => {
    const greeting = 'Say "hi" & <wave>';
    await page.goto('/playground');
    await page.getByLabel('Paste as').selectOption(embed);
    await page.getByLabel('Greeting').fill(greeting);
    await page.getByLabel('Accent').fill('#008000');
    const snippet = await page.locator('.snippet pre').textContent();

    await page.goto('/nowhere');
    await page.setContent(`<!doctype html><body>${snippet}`);
    if (embed === 'widget') await page.locator('[part~=launcher]').click();
    await expect(page.locator('[part~=greeting]')).toHaveText(greeting);
    await page.getByRole('textbox', { name: 'Message' }).fill('Hello');
    await expect(page.locator('[part~=send]')).toHaveCSS('background-color', 'rgb(0, 128, 0)');
    await page.locator('[part~=send]').click();
    await expect(lastAnswer(page)).toContainText('scripted');
  });
}
