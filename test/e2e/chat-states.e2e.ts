import type { Page } from 'playwright/test';
import { axeFaults } from '../support/axe.js';
import { onlyWhenThorough, variants } from '../support/thorough.js';
import { phone } from '../support/widget-page.js';
import { expect, test } from '../support/widget-site.js';
import { addTools, chatOn, chatPage, fullScreen } from './chat-page.js';

const desktop = { viewport: { width: 1100, height: 760 } };
const looks = {
  'desktop-light': { ...desktop, colorScheme: 'light' },
  'phone-dark': { ...phone, colorScheme: 'dark' },
} as const;

const answer = `Steep **sencha** briefly, in water well below boiling:

| Infusion | Water | Time |
|---|---|---|
| First | 70 °C | 60 s |
| Second | 80 °C | 20 s |

\`\`\`js
const grams = (cups) => cups * 2.5; // per pot
\`\`\``;

for (const [look, options] of variants(Object.entries(looks))) {
  /** Set SCREENSHOTS to a folder to get a picture of each state that is scanned, in both colour schemes. */
  async function check(page: Page, state: string) {
    expect.soft(await axeFaults(page, 'llm-chat'), state).toEqual([]);
    if (!process.env.SCREENSHOTS) return;
    for (const colorScheme of ['light', 'dark', options.colorScheme] as const) {
      await page.emulateMedia({ colorScheme });
      await page.screenshot({
        path: `${process.env.SCREENSHOTS}/${look.split('-')[0]}-${colorScheme}-${state}.png`,
      });
    }
  }

  test.describe(look, () => {
    test.use({ ...options, contextOptions: { reducedMotion: 'reduce' } });
    test.slow();

    test('axe finds nothing in a conversation', async ({ page, site, simulator }) => {
      const chat = chatOn(page);
      await page.goto(
        chatPage(site, 'threads suggestions="Where is my order?|Recommend a tea|Shipping costs"', {
          head: fullScreen,
        }),
      );
      await chat.part('greeting').waitFor();
      await check(page, 'empty');

      const citations = [
        { url: 'https://tea.example/sencha', title: 'A guide to brewing sencha' },
        { url: 'https://leaf.example/water', title: 'Why water temperature matters' },
      ];
      simulator.reply(
        { reasoning: 'Green tea turns bitter in hot water.', text: answer, citations, hold: 1 },
        'Use cooler water.',
      );
      await chat.ask('How do I brew sencha?');
      await chat.part('reasoning').waitFor();
      await check(page, 'streaming');
      simulator.release();
      await chat.part('source').first().waitFor();
      await chat.part('reasoning').locator('summary').click();
      await check(page, 'answer');

      await chat.part('regenerate').click();
      await chat.part('previous').waitFor();
      await chat.part('edit').click();
      await check(page, 'editing');
      await page.keyboard.press('Escape');

      await chat.part('new-chat').click();
      await chat.part('greeting').waitFor();
      simulator.reply({ text: ['It left our warehouse', ' on'], hold: 1 });
      await chat.ask('Where is my order? It was due on Tuesday and has not come.');
      await expect(chat.answers).toContainText('warehouse');
      await chat.part('stop').click();
      await chat.part('continue').waitFor();
      await check(page, 'stopped');

      await chat.part('threads-toggle').click();
      await expect(chat.part('thread')).toHaveCount(2);
      await chat.part('thread').last().hover();
      await check(page, 'threads');
      await page.getByRole('button', { name: 'Delete' }).last().click();
      await check(page, 'deleting');
    });

    test(
      'axe finds nothing around tools, files and failures',
      onlyWhenThorough,
      async ({ page, site, simulator }) => {
        const chat = chatOn(page);
        await page.goto(chatPage(site, '', { head: fullScreen }));
        await addTools(page);
        const order = { id: 'A-1042' };
        simulator.reply(
          { toolCalls: [{ name: 'find_order', arguments: order }] },
          {
            text: 'It has shipped, but I can still cancel it.',
            toolCalls: [{ name: 'cancel_order', arguments: order }],
          },
          {
            toolCalls: [
              { name: 'draw', arguments: {} },
              { name: 'hum', arguments: {} },
            ],
          },
          'Done.',
          { error: 'quota' },
        );
        await chat.ask('Cancel order A-1042');
        await chat.part('approve').waitFor();
        await chat.part('tool').first().locator('summary').click();
        await check(page, 'approval');
        await chat.part('deny').click();
        await expect(chat.answers).toContainText('Done.');
        await check(page, 'media');

        await chat.attach(
          { name: 'teapot.png', mimeType: 'image/png', buffer: await page.screenshot() },
          { name: 'prices.csv', mimeType: 'text/csv', buffer: Buffer.from('Thé vert;4,50\n', 'latin1') },
          { name: 'setup.exe', mimeType: '', buffer: Buffer.from([77, 90, 144, 0, 3, 0, 0, 0]) },
        );
        await chat.part('error').waitFor();
        await chat.input.fill('Is this the same teapot?\nAnd are these prices current?');
        await check(page, 'attachments');
        await chat.part('send').click();
        await chat.part('retry').waitFor();
        await check(page, 'failure');
      },
    );

    test(
      'axe finds nothing in the progress, outcomes and sources of tools',
      onlyWhenThorough,
      async ({ page, site, simulator }) => {
        const chat = chatOn(page);
        await page.goto(chatPage(site, '', { head: fullScreen }));
        await chat.element.evaluate((element: HTMLElementTagNameMap['llm-chat']) => {
          element.tools = {
            search_help: {
              run(_input, { cite }) {
                cite({ url: '/returns', title: 'Returns and refunds', text: 'Return tea within 30 days.' });
                cite({ url: 'https://post.example/labels', title: 'Printing a label' });
                cite({ title: 'Staff handbook', text: 'Opened tins are refunded as shop credit.' });
                return 'Three pages';
              },
            },
            check_stock: { run: () => Promise.reject(new Error('The warehouse is offline')) },
            choose_refund: {},
            book_courier: {
              run(_input, { progress }) {
                progress({ message: 'Asking couriers near you', progress: 2, total: 5 });
                return new Promise(() => {});
              },
            },
          };
        });
        const calls = (...names: string[]) => ({ toolCalls: names.map((name) => ({ name, arguments: {} })) });
        simulator.reply(
          calls('search_help', 'check_stock'),
          'You can return it within 30 days [1], even opened [3].',
          calls('choose_refund'),
          calls('book_courier'),
        );
        await chat.ask('Can I return tea?');
        await chat.part('source').last().locator('summary').click();
        await expect(chat.part('source')).toHaveText([/^1Returns/, /^2Printing/, /3Staff.*shop credit/s]);
        await chat.ask('Then refund it');
        await expect(chat.part('tool').last()).toContainText('Waiting for an answer');
        await check(page, 'waiting');
        await chat.ask('Just collect it');
        await expect(chat.part('progress')).toContainText('Asking couriers near you');
        await check(page, 'progress');
        await chat.part('stop').click();
        await expect(chat.part('tool')).toContainText([
          'Done',
          'Failed',
          'Cancelled',
          'may have taken effect',
        ]);
        await check(page, 'outcomes');
      },
    );

    test(
      'axe finds nothing in the key form, right to left, in forced colours',
      onlyWhenThorough,
      async ({ page, site, simulator }) => {
        const chat = chatOn(page);
        const attributes = `provider="anthropic" base-url="${simulator.baseUrl('anthropic')}" threads`;
        await page.goto(chatPage(site, attributes, { head: fullScreen, lang: 'ar' }));
        await page.getByRole('button', { name: 'حفظ' }).waitFor();
        await check(page, 'key');
        await page.locator('[type=password]').fill('key');
        await page.keyboard.press('Enter');
        simulator.reply({ reasoning: 'Tea.', text: 'انقع الشاي **دقيقة واحدة** في ماء دافئ.' });
        await chat.ask('كيف أحضّر الشاي؟');
        await chat.part('regenerate').waitFor();
        expect((await chat.part('send').boundingBox())!.x).toBeLessThan((await chat.input.boundingBox())!.x);
        await check(page, 'right-to-left');
        await page.emulateMedia({ forcedColors: 'active' });
        await check(page, 'forced-colours');
      },
    );
  });
}
