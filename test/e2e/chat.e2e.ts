import { randomBytes } from 'node:crypto';
import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { buildOnce } from '../support/build.js';
import { errorsOn } from '../support/widget-page.js';
import { expect, test } from '../support/widget-site.js';
import { addTools, chatOn, chatPage } from './chat-page.js';
import { onlyWhenThorough } from '../support/thorough.js';

test('the thread, the draft and its files survive a reload, another page and a new tab', async ({
  page,
  context,
  site,
  simulator,
}) => {
  simulator.reply('Hello');
  const chat = chatOn(page);
  await page.goto(chatPage(site));
  await chat.ask('Hi');
  await chat.part('regenerate').waitFor();
  await chat.attach({ name: 'notes.txt', mimeType: 'text/plain', buffer: Buffer.from('Notes') });
  await page.locator('[part=attachment][aria-busy=false]').waitFor();
  await chat.input.fill('Unsent');

  const tab = await context.newPage();
  for (const [where, go] of [
    [page, () => page.reload()],
    [page, () => page.goto(chatPage(site))],
    [tab, () => tab.goto(chatPage(site))],
  ] as const) {
    await go();
    await expect(chatOn(where).answers).toHaveText(['Hello']);
    await expect(chatOn(where).input).toHaveValue('Unsent');
    await expect(chatOn(where).part('attachment')).toContainText('notes.txt');
  }
});

test('a reply that a reload cut off is marked, and goes on when asked', async ({ page, site, simulator }) => {
  simulator.reply({ text: ['Half', ' never'], hold: 1 }, 'Rest');
  const chat = chatOn(page);
  await page.goto(chatPage(site, `provider="ollama" model="m" base-url="${simulator.baseUrl('ollama')}"`));
  await chat.ask('Hi');
  await expect(chat.answers).toHaveText('Half');
  const isStored = async () => {
    const { indexedDB } = (await page.context().storageState({ indexedDB: true })).origins[0] as {
      indexedDB?: unknown;
    };
    return JSON.stringify(indexedDB).includes('Half');
  };
  await expect.poll(isStored).toBe(true);
  await page.reload();
  await expect(chat.part('notice')).toContainText('interrupted');
  await chat.part('continue').click();
  await expect(chat.answers).toHaveText(/Half\s*Rest/);
});

test('pictures and sound from a tool work under a strict policy, with no violation', async ({
  page,
  site,
  simulator,
}) => {
  const { origin } = new URL(site.endpoint);
  const csp = `default-src 'none'; script-src ${origin}; connect-src ${origin}; require-trusted-types-for 'script'; trusted-types lit-html`;
  const errors = errorsOn(page);
  simulator.reply(
    {
      toolCalls: [
        { name: 'draw', arguments: {} },
        { name: 'hum', arguments: {} },
        { name: 'find_order', arguments: { id: '1' } },
      ],
    },
    'There',
  );
  const chat = chatOn(page);
  await page.goto(chatPage(site, 'threads', { csp }));
  await addTools(page);
  await chat.attach({
    name: 'shot.png',
    mimeType: 'image/png',
    buffer: await page.screenshot({ caret: 'initial' }),
  });
  await chat.ask('Show me');
  await expect(chat.answers).toContainText('There');
  await expect(chat.answers.locator('canvas')).toHaveJSProperty('width', 480);
  await page.getByRole('button', { name: 'Play' }).click();
  await expect(page.getByRole('slider')).toBeEnabled();
  const [saved] = await Promise.all([
    page.waitForEvent('download'),
    page.getByRole('button', { name: 'Download File.wav' }).click(),
  ]);
  expect(saved.suggestedFilename()).toBe('File.wav');
  await chat.part('threads-toggle').click();
  await expect(chat.part('thread')).toContainText('Show me');
  expect(errors).toEqual([]);
});

test("the page's font size and inherited styles change nothing inside", async ({ page, site, simulator }) => {
  simulator.reply('Some **words** and `code`');
  const chat = chatOn(page);
  await page.goto(chatPage(site));
  await chat.ask('Hi');
  await page.locator('llm-markdown code').waitFor();
  await chat.part('regenerate').waitFor();
  const measure = () =>
    page.locator('[part~=message], [part=input], [part=send], llm-markdown code').evaluateAll((elements) =>
      elements.map((element) => {
        const { font, color, letterSpacing, textAlign, textTransform, textShadow } =
          getComputedStyle(element);
        const { width, height } = element.getBoundingClientRect();
        return { font, color, letterSpacing, textAlign, textTransform, textShadow, width, height };
      }),
    );
  const plain = await measure();
  await page.addStyleTag({
    content: `html { font-size: 62.5% }
      body * { font: italic 3rem/4 serif !important; color: red !important; letter-spacing: 5px; text-align: center;
        text-transform: uppercase; text-shadow: 1px 1px red; white-space: nowrap }`,
  });
  expect(await measure()).toEqual(plain);

  await page.addStyleTag({ content: 'llm-chat { --llm-accent: #ffd400; --llm-font-size: 20px }' });
  await expect(chat.input).toHaveCSS('font-size', '20px');
  await expect(chat.part('send')).toHaveCSS('background-color', 'rgb(255, 212, 0)');
  await expect(chat.part('send')).toHaveCSS('color', 'lch(0 0 0)');
});

test("keys that the page has bound reach the input, and the wheel holds a reply's position", async ({
  page,
  site,
  simulator,
}) => {
  const long = 'Words.\n\n'.repeat(60);
  simulator.reply({ text: [`${long}Middle\n\n`, `${long}End`], hold: 1 });
  const chat = chatOn(page);
  await page.goto(
    chatPage(site, '', {
      head: `<script>addEventListener('keydown', (event) => event.preventDefault())</script>`,
    }),
  );
  await chat.input.pressSequentially('s/s');
  await page.keyboard.press('Enter');
  await expect(chat.questions).toHaveText('s/s');
  await expect(chat.answers.getByText('Middle')).toBeInViewport();
  await chat.part('messages').hover();
  await page.mouse.wheel(0, -5000);
  await expect(chat.questions).toBeInViewport();
  simulator.release();
  await chat.part('regenerate').waitFor();
  await expect(chat.questions).toBeInViewport();
  await chat.part('latest').click();
  await expect(chat.answers.getByText('End')).toBeInViewport();
});

test('a wait that the companion passes on is shown beside the retry button', async ({
  page,
  site,
  simulator,
}) => {
  simulator.reply({ error: { kind: 'rate_limit', retryAfterMs: 600_000 } });
  const chat = chatOn(page);
  await page.goto(chatPage(site));
  await chat.ask('Hi');
  await expect(chat.part('wait')).toHaveText('Try again in 10 minutes');
  await expect(chat.part('retry')).toBeEnabled();
});

test('text shows plain where Markdown fails to load', async ({ page, site, simulator }) => {
  simulator.reply('**Bold**');
  // The element's own chunk is the last that its entry names.
  const entry = await readFile(join(await buildOnce(), 'widget/llm-markdown.js'), 'utf8');
  await page.route(`**/${entry.match(/[\w-]+\.js/g)!.at(-1)}`, (route) => route.abort());
  const chat = chatOn(page);
  await page.goto(chatPage(site));
  await chat.ask('Hi');
  await expect(chat.answers).toHaveText('**Bold**');
});

test(
  'a message that is sent before the code for files has arrived waits for its file',
  onlyWhenThorough,
  async ({ page, site, simulator }) => {
    simulator.reply('Read.');
    const held = [];
    await page.route('**/chunks/tray-*', (route) => void held.push(route));
    const chat = chatOn(page);
    await page.goto(chatPage(site));
    await chat.attach({ name: 'list.txt', mimeType: 'text/plain', buffer: Buffer.from('Two teapots') });
    await chat.ask('Read this');
    await expect.poll(() => held.length).toBe(1);
    await held[0].continue();
    await expect(chat.answers).toHaveText('Read.');
    expect(JSON.stringify(simulator.requests[0])).toContain('Two teapots');
  },
);

test(
  'stored messages show before their buttons load, and do not move then',
  onlyWhenThorough,
  async ({ page, site, simulator }) => {
    simulator.reply('First', 'Second');
    const chat = chatOn(page);
    await page.goto(chatPage(site));
    await chat.ask('One');
    await chat.ask('Two');
    await expect(chat.answers).toHaveText(['First', 'Second']);
    await chat.part('regenerate').waitFor();
    const tops = () =>
      chat.part('message').evaluateAll((all) => all.map((each) => each.getBoundingClientRect().top));
    const withButtons = await tops();

    await page.route('**/chunks/rich-*', () => {});
    await page.reload();
    await expect(chat.answers.locator('p')).toHaveText(['First', 'Second']);
    await expect(chat.part('actions')).toHaveCount(0);
    expect(await tops()).toEqual(withButtons.map((top) => expect.closeTo(top, 0)));
  },
);

test('the input shows while the stored messages are slow to come', async ({ page, site }) => {
  await page.goto(chatPage(site));
  await chatOn(page).part('greeting').waitFor();
  // A write that never ends makes every read of another tab wait.
  await page.evaluate(async () => {
    const request = indexedDB.open('llm-elements');
    await new Promise((resolve) => (request.onsuccess = resolve));
    const table = request.result.transaction('conversations', 'readwrite').objectStore('conversations');
    const keepBusy = () => void (table.count().onsuccess = keepBusy);
    keepBusy();
  });
  const other = chatOn(await page.context().newPage());
  await other.element.page().goto(page.url());
  await expect(other.input).toBeVisible();
  await expect(other.part('greeting')).toHaveCount(0);
  await page.close();
  await expect(other.part('greeting')).toBeVisible();
});

test('where storage is blocked the chat works, and says that it will not be saved', async ({
  page,
  site,
  simulator,
}) => {
  await page.addInitScript(() => {
    for (const name of ['indexedDB', 'localStorage', 'sessionStorage']) {
      Object.defineProperty(window, name, {
        get() {
          throw new DOMException('Access is denied.', 'SecurityError');
        },
      });
    }
  });
  const errors = errorsOn(page);
  simulator.reply('Hello');
  const chat = chatOn(page);
  await page.goto(chatPage(site));
  await expect(chat.part('notice')).toContainText('does not let the chat be saved');
  await chat.part('dismiss').click();
  await chat.ask('Hi');
  await expect(chat.answers).toHaveText('Hello');
  await expect(chat.part('notice')).toHaveCount(0);
  expect(errors).toEqual([]);
});

test('with a full quota the chat goes on, says that saving failed, and keeps what was saved', async ({
  page,
  context,
  site,
  simulator,
}) => {
  const devtools = await context.newCDPSession(page);
  await devtools.send('Storage.overrideQuotaForOrigin', { origin: site.origin, quotaSize: 500_000 });
  simulator.reply('First', 'Second');
  const chat = chatOn(page);
  await page.goto(chatPage(site));
  await chat.ask('Hi');
  await chat.part('regenerate').waitFor();
  await chat.attach({
    name: 'large.pdf',
    mimeType: '',
    buffer: Buffer.concat([Buffer.from('%PDF-'), randomBytes(2_000_000)]),
  });
  await chat.ask('Read this');
  await expect(chat.answers).toHaveText(['First', 'Second']);
  await expect(chat.part('notice')).toContainText('could not be saved');
  await page.reload();
  await expect(chat.answers.first()).toHaveText('First');
});

test(
  'a removed element can be collected, with its conversation',
  onlyWhenThorough,
  async ({ page, site, simulator }) => {
    simulator.reply('Hello');
    const chat = chatOn(page);
    await page.goto(chatPage(site, 'threads'));
    // Only by script: what Playwright's locators have touched stays alive.
    const references = await page.evaluateHandle(async () => {
      await customElements.whenDefined('llm-chat');
      const element = document.querySelector('llm-chat')!;
      await element.send('Hi');
      const held = [new WeakRef(element), new WeakRef(element.conversation!)];
      element.remove();
      return held;
    });
    const countAlive = async () => {
      await page.requestGC();
      return references.evaluate((held) => held.filter((reference) => reference.deref()).length);
    };
    await expect.poll(countAlive).toBe(0);
    await expect(chat.element).toHaveCount(0);
  },
);
