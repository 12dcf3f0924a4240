import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { buildOnce } from '../support/build.js';
import { errorsOn, widgetOn } from '../support/widget-page.js';
import { expect, test } from '../support/widget-site.js';

/** Runs in the page: how many shifts the browser has counted, up to the next paint. */
async function layoutShifts() {
  await new Promise((resolve) => requestAnimationFrame(() => setTimeout(resolve)));
  const observer = new PerformanceObserver(() => {});
  observer.observe({ type: 'layout-shift', buffered: true });
  return observer.takeRecords().length;
}

test('before intent, one file loads and nothing on the page moves', async ({ page, site }) => {
  const layout = () =>
    page.evaluate(() =>
      [...document.querySelectorAll('body, main')].map((box) => box.getBoundingClientRect().toJSON()),
    );
  const head =
    '<style>body { display: grid; gap: 40px } body > * { display: block; padding: 9px } script { display: none }</style>';
  await page.goto(site.page({ head, body: '' }));
  const withoutWidget = await layout();

  const requests: string[] = [];
  page.on('request', (request) => request.isNavigationRequest() || requests.push(request.url()));
  // As on a real network, the page is painted before the script arrives.
  await page.route('**/widget.js', async (route) => {
    await page.waitForFunction(() => performance.getEntriesByName('first-contentful-paint').length);
    await route.continue();
  });
  await page.goto(site.page({ head }));
  await expect(widgetOn(page).launcher).toBeVisible();
  expect(await layout()).toEqual(withoutWidget);
  expect(await page.evaluate(layoutShifts)).toBe(0);
  expect(requests).toEqual([`${site.endpoint}/widget.js`]);
});

test('pointing at the launcher fetches in one round trip all that the first paint needs', async ({
  page,
  site,
}) => {
  const { launcher, input } = widgetOn(page);
  await page.goto(site.page());
  const files: string[] = await page.evaluate(
    `import('${site.endpoint}/widget/files.js').then((list) => list.default)`,
  );
  const logged: string[] = [];
  page.on('console', (message) => logged.push(message.text()));
  const held = [];
  await page.route('**/widget/**', (route) => void held.push(route));
  await launcher.hover();
  await expect.poll(() => held.length).toBe(files.length);

  // No later request is answered.
  await Promise.all(held.splice(0).map((route) => route.continue()));
  await launcher.click();
  await expect(input).toBeFocused();
  expect(held.filter((route) => files.some((file) => route.request().url().endsWith(file)))).toEqual([]);
  expect(logged).toEqual([]);
});

for (const what of ['every file', 'one chunk']) {
  test(`when ${what} fails to load it says so, and a retry sends the waiting message`, async ({
    page,
    site,
    simulator,
  }) => {
    const { launcher, answers } = widgetOn(page);
    simulator.reply('Got it.');
    await page.goto(site.page());
    await launcher.waitFor();
    const files = await readFile(join(await buildOnce(), 'widget/files.js'), 'utf8');
    const pattern = what === 'one chunk' ? `**/${files.match(/[\w-]+\.js/g)!.at(-1)}` : '**/llm/*/**';
    await page.route(pattern, (route) => route.abort());
    await page.evaluate(`void llmWidget.send('Are you there?')`);
    await expect(page.getByRole('alert')).toHaveText('The chat did not load. Try again');
    await expect(launcher).toHaveAttribute('aria-expanded', 'false');

    await page.unroute(pattern);
    await page.getByRole('button', { name: 'Try again' }).click();
    await expect(answers).toContainText('Got it.');
    await expect(page.getByText('did not load')).toHaveCount(0);
    expect(simulator.requests.map(({ prompt }) => prompt)).toEqual(['Are you there?']);
  });
}

test('where the browser will not ask again for a failed file, it is loaded under another address', async ({
  page,
  site,
}) => {
  const { launcher, input } = widgetOn(page);
  await page.goto(site.page());
  await page.route(
    (url) => url.pathname.includes('/widget/chunks/'),
    (route) => route.abort(),
  );
  await launcher.click();
  await expect(input).toBeFocused();
});

test('a script from before the last deployment finds the current files', async ({ page, site }) => {
  const { launcher, input } = widgetOn(page);
  const script = await readFile(join(await buildOnce(), 'widget.js'), 'utf8');
  const body = script.replaceAll('widget/chunks/', 'widget/chunks/old-');
  await page.route('**/widget.js', (route) =>
    route.fulfill({ body, contentType: 'text/javascript; charset=utf-8' }),
  );
  await page.goto(site.page());
  await launcher.click();
  await expect(input).toBeFocused();
});

test('commands queued before the script has run are carried out in order', async ({
  page,
  site,
  simulator,
}) => {
  const { answers, panel } = widgetOn(page);
  simulator.reply({ toolCalls: [{ name: 'stock', arguments: { item: 'teapot' } }] }, 'Seven are left.');
  const head = `<script>
    const input = { type: 'object', properties: { item: { type: 'string' } }, required: ['item'] };
    (window.llmWidget ??= []).push(
      ['tools', { stock: { description: 'Stock of an item', input, run: ({ item }) => '7 of ' + item } }],
      ['tools', { basket: { description: 'The basket', run: () => 'empty' } }],
      ['send', 'Any teapots?'],
    );
  </script>`;
  await page.goto(site.page({ head }));
  await expect(answers.last()).toContainText('Seven are left.');
  expect(simulator.requests[0].tools.map(({ name }) => name)).toEqual(['basket', 'stock']);
  expect(JSON.stringify(simulator.requests[1].toolResults)).toContain('7 of teapot');

  await page.evaluate(`llmWidget.push(['close'])`);
  await expect(panel).toBeHidden();
});

test("the element gives its chat's conversation, and its parts reach a code block's button", async ({
  page,
  site,
  simulator,
}) => {
  simulator.reply('```\nnpm test\n```');
  await page.goto(site.page({ head: '<style>llm-widget::part(copy-code) { color: rgb(1, 2, 3) }</style>' }));
  await widgetOn(page).launcher.waitFor();
  await page.evaluate(`llmWidget.send('How?')`);
  await expect(page.locator('[part=copy-code]')).toHaveCSS('color', 'rgb(1, 2, 3)');
  expect(await page.evaluate(`document.querySelector('llm-widget').conversation.messages.length`)).toBe(2);
});

test('closed again while it loads, it stays closed', async ({ page, site }) => {
  const { launcher, panel } = widgetOn(page);
  await page.goto(site.page({ head: `<script>window.llmWidget = [['open'], ['close']]</script>` }));
  await expect(panel).toBeAttached();
  await expect(panel).toBeHidden();
  await expect(launcher).toHaveAttribute('aria-expanded', 'false');
});

test('included twice, in the head and beside the module, it makes one widget and no error', async ({
  page,
  site,
  simulator,
}) => {
  const { launcher, ask, answers } = widgetOn(page);
  const errors = errorsOn(page);
  simulator.reply('Once.');
  const modules = ['llm-widget', 'llm-chat'].map(
    (name) => `<script type="module" src="${site.endpoint}/widget/${name}.js"></script>`,
  );
  await page.goto(site.page({ head: site.tag().replace('async', ''), body: site.tag() + modules.join('') }));
  await expect(page.locator('llm-widget')).toHaveCount(1);
  await launcher.click();
  await ask('Hello');
  await expect(answers).toContainText('Once.');
  expect(errors).toEqual([]);
});

test('it comes back, with its conversation, when a router replaces the body', async ({
  page,
  site,
  simulator,
}) => {
  const { launcher, ask, answers } = widgetOn(page);
  simulator.reply('Before.');
  await page.goto(site.page());
  await launcher.click();
  await ask('Hello');
  await expect(answers).toContainText('Before.');
  await page.evaluate(() => document.body.replaceWith(document.createElement('body')));
  await expect(answers).toBeVisible();
  await expect(answers).toContainText('Before.');
});

test('one module script gives a page with no bundler a plain chat', async ({ page, site, simulator }) => {
  const { ask, answers } = widgetOn(page);
  simulator.reply('No bundler needed.');
  const body = `<llm-chat endpoint="${site.endpoint}" agent="support"></llm-chat>
    <script type="module" src="${site.endpoint}/widget/llm-chat.js?v=1"></script>`;
  await page.goto(site.page({ body }));
  await ask('Hello');
  await expect(answers).toContainText('No bundler needed.');
});
