import { readFileSync } from 'node:fs';
import type { Page } from 'playwright/test';
import { expect, storedText, test } from '../support/login-site.js';
import { onlyWhenThorough, variants } from '../support/thorough.js';
import { chatOn } from './chat-page.js';

interface StoredDraft {
  notes: Record<string, string>;
  files: Record<string, unknown>;
}

const fixtures: Record<string, StoredDraft> = JSON.parse(
  readFileSync(new URL('fixtures/drafts.json', import.meta.url), 'utf8'),
);
const noLogin = { authorize: undefined };

async function write(page: Page, text: string, name: string) {
  await chatOn(page).attach({ name, mimeType: 'text/plain', buffer: Buffer.from(name) });
  await page.locator('[part=attachment][aria-busy=false]', { hasText: name }).waitFor();
  await chatOn(page).input.fill(text);
}

async function expectDraft(page: Page, text: string, ...names: string[]) {
  await expect(chatOn(page).input).toHaveValue(text);
  await expect(chatOn(page).part('attachment')).toHaveText(names.map((name) => new RegExp(name)));
}

test(
  "two tabs each keep their own text with their own files, though one began with the other's",
  onlyWhenThorough,
  async ({ page, context, startShop }) => {
    const address = (await startShop(noLogin)).chatPage();
    await page.goto(address);
    await write(page, 'First', 'first.txt');
    const tab = await context.newPage();
    await tab.goto(address);
    await expectDraft(tab, 'First', 'first.txt');
    await chatOn(tab).part('attachment').getByRole('button').click();
    await write(tab, 'Second', 'second.txt');

    await page.reload();
    await expectDraft(page, 'First', 'first.txt');
    await chatOn(page).input.press('Enter');
    await chatOn(page).answers.waitFor();
    await expectDraft(page, '');
    await tab.reload();
    await expectDraft(tab, 'Second', 'second.txt');
  },
);

for (const storage of variants(['indexeddb', 'memory'])) {
  test(`a draft and its files stay with their thread, in ${storage}`, async ({ page, startShop }) => {
    const chat = chatOn(page);
    await page.goto((await startShop(noLogin)).chatPage(`threads storage="${storage}"`));
    await chat.ask('Tea');
    await chat.part('regenerate').waitFor();
    await write(page, 'About tea', 'tea.txt');
    await chat.part('new-chat').click();
    await expectDraft(page, '');
    await write(page, 'Something new', 'new.txt');

    await chat.part('threads-toggle').click();
    await chat.part('thread').getByText('Tea').click();
    await expectDraft(page, 'About tea', 'tea.txt');
    if (storage === 'memory') expect(await storedText(page)).not.toMatch(/tea|new/i);
    else await page.reload();
    await expectDraft(page, 'About tea', 'tea.txt');
    await chat.part('new-chat').click();
    await expectDraft(page, 'Something new', 'new.txt');
  });
}

for (const [format, stored] of Object.entries(fixtures)) {
  test(`a stored draft (${format}) opens whole, for the first user who signs in and no other`, async ({
    page,
    context,
    startShop,
  }) => {
    const shop = await startShop();
    await page.goto(shop.page());
    await page.evaluate(async ({ notes, files }) => {
      Object.assign(localStorage, notes, { 'llm-chat:thread:/support/': 'blank' });
      const opening = indexedDB.open('llm-elements-drafts', 1);
      opening.onupgradeneeded = () => {
        const table = opening.result.createObjectStore('files');
        for (const [key, value] of Object.entries(files)) table.put(value, key);
      };
      await new Promise((resolve) => (opening.onsuccess = resolve));
    }, stored);

    await page.goto(shop.chatPage());
    await chatOn(page).part('error').waitFor();
    await expectDraft(page, '');
    for (const user of ['alice', 'bob', 'alice']) {
      await shop.signIn(context, user);
      await page.reload();
      await chatOn(page).part('greeting').waitFor();
      if (user === 'alice') await expectDraft(page, 'Unsent words', 'a.txt', 'b.txt');
      else await expectDraft(page, '');
    }
    await expect.poll(() => storedText(page)).not.toContain('stray.txt');
  });
}

test(
  'a key that one tab forgets is forgotten by an open tab, and by one that is on another page',
  onlyWhenThorough,
  async ({ page, context, startShop }) => {
    const shop = await startShop(noLogin);
    const address = shop.page(
      '<llm-chat provider="openai"></llm-chat><script type="module" src="/llm/widget/llm-chat.js"></script>',
    );
    async function enterKey(tab: Page, isForGood: boolean) {
      await tab.goto(address);
      await tab.locator('#key').fill('sk-own-key');
      await tab.getByRole('checkbox').setChecked(isForGood);
      await tab.locator('#key').press('Enter');
      await chatOn(tab).input.waitFor();
    }
    const [away, open] = [await context.newPage(), await context.newPage()];
    await enterKey(away, false);
    await away.goto(shop.page());
    await enterKey(page, true);
    await open.goto(address);
    await chatOn(open).input.waitFor();

    await chatOn(page).part('key').click();
    await page.getByRole('button', { name: 'Forget key' }).click();
    await away.goto(address);
    for (const tab of [page, open, away]) {
      await expect(chatOn(tab).part('key-form')).toBeVisible();
      expect(await storedText(tab)).not.toContain('sk-own-key');
    }
  },
);
