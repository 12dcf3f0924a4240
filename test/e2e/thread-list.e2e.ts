import type { Page } from 'playwright/test';
import { onlyWhenThorough } from '../support/thorough.js';
import { expect, test } from '../support/widget-site.js';
import { chatOn, chatPage, fullScreen } from './chat-page.js';

function listOn(page: Page) {
  const chat = chatOn(page);
  const search = page.getByRole('searchbox');
  return {
    ...chat,
    search,
    threads: chat.part('thread'),
    async open(url: string) {
      await page.goto(url);
      await chat.part('threads-toggle').click();
      await search.waitFor();
    },
    async deleteFirst() {
      await chat.part('thread').first().hover();
      await page.getByRole('button', { name: 'Delete' }).first().click();
      await page.getByRole('group').getByRole('button', { name: 'Delete' }).click();
    },
  };
}

test('a deleted thread leaves the list of the tab that writes a reply in it', async ({
  page,
  context,
  site,
  simulator,
}) => {
  const [writer, other] = [listOn(page), listOn(await context.newPage())];
  const url = chatPage(site, 'threads', { head: fullScreen });
  simulator.reply({ text: ['Steep ', 'it.'], hold: 1 });
  await writer.open(url);
  await writer.ask('Oolong?');
  await expect(writer.answers).toContainText('Steep');
  await expect(writer.threads).toHaveCount(1);

  await other.open(url);
  await other.deleteFirst();
  await expect(other.threads).toHaveCount(0);
  await expect(writer.threads).toHaveCount(0);

  simulator.release();
  await expect(writer.part('stop')).toBeHidden();
  await expect(writer.questions).toHaveCount(0);
  await other.open(url);
  await expect(other.part('threads')).toContainText('No chats found.');
});

test(
  "a deleted thread leaves another tab's search results",
  onlyWhenThorough,
  async ({ page, context, site }) => {
    const [searcher, other] = [listOn(page), listOn(await context.newPage())];
    const url = chatPage(site, 'threads', { head: fullScreen });
    await searcher.open(url);
    await searcher.ask('Oolong?');
    await searcher.part('regenerate').waitFor();
    await searcher.part('new-chat').click();
    await searcher.search.fill('oolong');
    await expect(searcher.threads.last().locator('small')).toHaveText('Oolong?');

    await other.open(url);
    await other.deleteFirst();
    await expect(searcher.threads).toHaveCount(0);
    await expect(searcher.search).toHaveValue('oolong');
  },
);

test(
  'in a tab that missed the deletion, opening the thread takes it off the list without a failure',
  onlyWhenThorough,
  async ({ page, context, site }) => {
    const [deaf, other] = [listOn(page), listOn(await context.newPage())];
    const url = chatPage(site, 'threads', { head: fullScreen });
    await page.addInitScript(() => {
      const Channel = BroadcastChannel;
      window.BroadcastChannel = class extends Channel {
        constructor(name: string) {
          super(`${name} of a tab that sleeps`);
        }
      };
    });
    await deaf.open(url);
    await deaf.ask('Oolong?');
    await deaf.part('regenerate').waitFor();
    await deaf.part('new-chat').click();
    await deaf.part('greeting').waitFor();
    await deaf.ask('Sencha?');
    await deaf.part('regenerate').waitFor();
    await deaf.search.fill('oolong');
    await expect(deaf.threads.last().locator('small')).toHaveText('Oolong?');

    await other.open(url);
    await expect(other.threads).toHaveCount(2);
    await other.deleteFirst();
    await expect(other.threads).toHaveCount(1);
    await other.deleteFirst();
    await expect(other.threads).toHaveCount(0);

    await deaf.threads.last().click();
    await expect(deaf.threads).toHaveCount(0);
    await expect(deaf.part('error')).toHaveCount(0);
  },
);

test(
  "another owner sees neither the last one's search nor its results",
  onlyWhenThorough,
  async ({ page, site }) => {
    const list = listOn(page);
    await list.open(chatPage(site, 'threads owner="ada"', { head: fullScreen }));
    await list.ask('Oolong?');
    await list.part('regenerate').waitFor();
    await list.search.fill('oolong');
    await expect(list.threads.last().locator('small')).toHaveText('Oolong?');

    await list.element.evaluate((chat) => chat.setAttribute('owner', 'ben'));
    await expect(list.threads).toHaveCount(0);
    await expect(list.search).toHaveValue('');
    await list.ask('Sencha?');
    await expect(list.threads).toHaveText([/Sencha/]);
  },
);
