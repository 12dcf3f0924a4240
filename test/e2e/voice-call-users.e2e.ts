import type { Page } from 'playwright/test';
import { widgetOn } from '../support/widget-page.js';
import { element, expect, openMicrophones, partsOn, test, withMicrophone } from './voice-call-page.js';

test.use({
  ...withMicrophone,
  companionOptions: {
    authorize(request) {
      const id = request.headers.get('authorization');
      return id ? { id } : false;
    },
  },
});

/** The element's headers name the user in the page's `data-user`. */
async function signIn(page: Page, tag: 'voice-call' | 'llm-chat', user: string) {
  await page.evaluate(
    async ([tag, user]) => {
      await customElements.whenDefined(tag);
      document.body.dataset.user = user;
      document.querySelector(tag)!.headers ??= () => ({ authorization: document.body.dataset.user! });
      dispatchEvent(new Event('focus'));
    },
    [tag, user] as const,
  );
}

/** The first words of each call record and checkpoint that this browser has stored. */
const storedCalls = (page: Page) =>
  page.evaluate(async () => {
    const done = <Value>(request: IDBRequest<Value>) =>
      new Promise<Value>((resolve) => (request.onsuccess = () => resolve(request.result)));
    const database = await done(indexedDB.open('llm-elements-calls'));
    const records = await done(database.transaction('calls').objectStore('calls').getAll());
    database.close();
    return records.map((row) => (row.checkpoint ?? row).transcript[0]?.content);
  });

test('a call has the headers and variables of its element, and ends unseen when the user changes', async ({
  page,
  open,
  voice,
  site,
}) => {
  const part = partsOn(page);
  await open(element('voice-call', 'agent="personal"'));
  await signIn(page, 'voice-call', 'ann');
  await page.locator('voice-call').evaluate((call: HTMLElementTagNameMap['voice-call']) => {
    call.variables = () => ({ page: 'the basket' });
  });
  voice.reply('Hello, Ann.', 'Hello, Bob.');
  await part('call').click();
  (await voice.connected()).hear('This is Ann.');
  await expect(part('captions')).toContainText('Hello, Ann.');
  expect(JSON.stringify(voice.tokens[0]!.request)).toContain('The page is the basket.');
  await part('input').fill('My card is');

  await signIn(page, 'voice-call', 'bob');
  await expect(part('status')).toHaveText('Talk to the assistant');
  await expect(page.locator('voice-call').locator('[part=captions], input')).toHaveCount(0);
  expect(await openMicrophones(page)).toEqual([]);

  await part('call').click();
  (await voice.connected(1)).hear('This is Bob.');
  await expect(part('captions')).toContainText('Hello, Bob.');
  expect((await site.companion!.calls.list()).map(({ owner }) => owner)).toEqual(['bob', 'ann']);
  expect(await storedCalls(page)).toEqual(expect.arrayContaining(['This is Ann.', 'This is Bob.']));
});

test("a change of user ends a chat's call, which only its own user gets to read", async ({
  page,
  open,
  voice,
}) => {
  const messages = widgetOn(page).part('message');
  await open(element('llm-chat', 'agent="support" voice add-to-conversation="summary"'));
  await signIn(page, 'llm-chat', 'ann');
  voice.reply('Hello, Ann.');
  await page.getByRole('button', { name: 'Start a call' }).click();
  (await voice.connected()).hear('This is Ann.');
  await expect(partsOn(page)('captions')).toContainText('Hello, Ann.');
  await partsOn(page)('input').fill('My card is');

  await signIn(page, 'llm-chat', 'bob');
  await expect(page.locator('voice-call')).toHaveCount(0);
  await expect(page.getByRole('textbox', { name: 'Message', exact: true })).toHaveValue('');
  await expect(messages).toHaveCount(0);
  expect(await openMicrophones(page)).toEqual([]);

  await signIn(page, 'llm-chat', 'ann');
  await expect(messages).toContainText(['This is Ann.', 'Hello, Ann.']);
  expect(voice.simulator.requests.filter(({ turns }) => JSON.stringify(turns).includes('Summarise'))).toEqual(
    [],
  );
});
