import type { Page } from 'playwright/test';
import { axeFaults } from '../support/axe.js';
import { actAsModel, longAnswer, type Model } from '../support/summarizer.js';
import { onlyWhenThorough, variants } from '../support/thorough.js';
import { phone, widgetOn } from '../support/widget-page.js';
import { expect, test } from '../support/widget-site.js';
import { chatOn, chatPage, fullScreen } from './chat-page.js';

const looks = {
  'desktop-light': { viewport: { width: 1100, height: 1000 }, colorScheme: 'light' },
  'phone-dark': { ...phone, colorScheme: 'dark' },
} as const;

/** About 700 tokens, so four of them pass the window. */
const essay = longAnswer.repeat(6);
const maxTokens = 3000;

const send = (page: Page, text: string, file?: string) =>
  page.locator('llm-chat').evaluate(
    async (chat: HTMLElementTagNameMap['llm-chat'], [text, file]) => {
      const files = file ? [new File([file], 'invoice.txt', { type: 'text/plain' })] : [];
      await chat.send(text!, ...files);
    },
    [text, file],
  );

/** Leaves the window so full that one more essay passes it. */
async function fillWindow(page: Page, model: Model) {
  model.answer = () => ({ text: [essay] });
  for (const text of ['I live in fact:oslo.', 'Tell me of tea.', 'And more.']) await send(page, text);
  model.answer = () => 'Gladly.';
}

async function showAll(page: Page) {
  const earlier = page.locator('[part=earlier]');
  await expect(async () => {
    await page.locator('[part=messages]').evaluate((box) => box.scrollTo(0, 0));
    await expect(earlier).toBeHidden({ timeout: 500 });
  }).toPass();
}

/** Set SCREENSHOTS to a folder to get a picture of each state. */
async function check(page: Page, name: string) {
  expect.soft(await axeFaults(page, 'llm-chat, llm-widget'), name).toEqual([]);
  if (process.env.SCREENSHOTS) await page.screenshot({ path: `${process.env.SCREENSHOTS}/${name}.png` });
}

test.describe('with summaries', () => {
  test.use({ agent: { history: { maxTokens, summarize: true } } });

  for (const [look, options] of variants(Object.entries(looks))) {
    test.describe(look, () => {
      test.use({ ...options, contextOptions: { reducedMotion: 'reduce' } });

      test('the visitor sees a summary being written, where the view begins, and what was cut', async ({
        page,
        site,
        simulator,
      }) => {
        const model = actAsModel(simulator);
        const chat = chatOn(page);
        await page.goto(chatPage(site, '', { head: fullScreen }));
        await chat.input.waitFor();
        await chat.element.evaluate((element: HTMLElementTagNameMap['llm-chat']) => {
          element.tools = { find_order: { run: () => 'Shipped on Friday. '.repeat(60) } };
        });
        await fillWindow(page, model);
        simulator.reply({ toolCalls: [{ name: 'find_order' }] }, 'It was shipped on Friday.');
        await send(page, 'Here is my invoice.', 'One teapot, 40 euros.\n'.repeat(10));
        await send(page, 'Thank you.');
        await expect(chat.part('cut').or(chat.part('mark'))).toHaveCount(0);

        const summary = 'The visitor lives in fact:oslo.\n<img src=x> **They asked about tea.**';
        model.instead.push({ text: summary, hold: 'headers' }, summary);
        await chat.ask(`What of this? ${longAnswer.repeat(5)}`);
        await expect(chat.part('summarizing')).toHaveText('Summarising earlier messages…');
        await check(page, `${look}-summarizing`);
        await expect.poll(() => model.summaries().length).toBe(1);
        simulator.release();
        await chat.part('send').waitFor();
        await expect(chat.part('summarizing')).toHaveCount(0);

        await page.reload();
        await chat.answers.last().waitFor();
        await showAll(page);
        await expect(chat.answers).toHaveCount(6);
        await expect(chat.part('cut')).toHaveText('The assistant has only a summary of the messages above');
        await expect(page.locator('article', { has: chat.part('cut') })).toContainText('Here is my invoice.');
        await expect(chat.part('mark')).toHaveText([
          'The assistant no longer sees this',
          'The assistant sees only the start of this',
        ]);
        await chat.part('cut').locator('summary').press('Enter');
        await expect(chat.part('summary')).toHaveText(summary);
        await chat.part('cut').evaluate((line) => line.scrollIntoView({ block: 'center' }));
        await check(page, `${look}-summary`);

        const sent = JSON.stringify(model.steps().at(-1)!.turns);
        expect(sent).toContain('Here is my invoice.');
        expect(sent).not.toMatch(/And more\.|One teapot/);
      });
    });
  }

  test(
    'in the widget, a reload during a summary pays for it once',
    onlyWhenThorough,
    async ({ page, site, simulator }) => {
      const model = actAsModel(simulator);
      const widget = widgetOn(page);
      const head = '<style>llm-widget::part(cut) { color: rgb(1, 2, 3) }</style>';
      await page.goto(site.page({ head, lang: 'ar' }));
      await widget.launcher.click();
      await widget.input.waitFor();
      await fillWindow(page, model);
      model.instead.push({ text: 'Noted: fact:oslo', hold: 'headers' });
      await widget.ask(essay.repeat(2));
      await expect.poll(() => model.summaries().length).toBe(1);

      await page.reload();
      await expect(widget.part('summarizing')).toHaveText('جارٍ تلخيص الرسائل السابقة…');
      simulator.release();
      await expect(widget.answers.last()).toHaveText('Gladly.');
      expect(model.knows()).toEqual(['fact:oslo']);
      expect(model.summaries()).toHaveLength(1);
      await showAll(page);
      await expect(widget.part('cut')).toHaveCSS('color', 'rgb(1, 2, 3)');
      await widget.part('cut').scrollIntoViewIfNeeded();
      await check(page, 'widget-arabic');
    },
  );
});

test.describe('without summaries', () => {
  test.use({ agent: { history: { maxTokens } } });

  test('the line and the marks follow the branch', onlyWhenThorough, async ({ page, site, simulator }) => {
    const model = actAsModel(simulator);
    const chat = chatOn(page);
    await page.goto(chatPage(site, '', { head: fullScreen }));
    await chat.input.waitFor();
    await fillWindow(page, model);
    await send(page, 'Short.');
    await chat.part('edit').last().click();
    await chat.part('editor').locator('textarea').fill(essay.repeat(2));
    await chat.part('editor').locator('button.primary').click();
    await expect(chat.part('cut')).toHaveText('The assistant no longer sees the messages above');
    await chat.part('cut').scrollIntoViewIfNeeded();
    await check(page, 'dropped');

    await chat.part('previous').click();
    await expect(chat.questions.last()).toHaveText('Short.');
    await expect(chat.part('cut')).toHaveCount(0);

    await send(page, essay.repeat(6));
    await expect(chat.part('mark')).toHaveCount(0);
    await send(page, 'What was that?');
    await expect(chat.part('shortened')).toHaveCount(1);
    await check(page, 'shortened');
    expect(model.summaries()).toEqual([]);
  });
});

test(
  "the summarize attribute turns summaries on for a visitor's own key",
  onlyWhenThorough,
  async ({ page, site, simulator }) => {
    const model = actAsModel(simulator);
    simulator.configure({ contextWindow: maxTokens });
    const source = `provider="compatible" model="small" base-url="${simulator.baseUrl('compatible')}"`;
    await page.goto(chatPage(site, `${source} summarize`));
    await chatOn(page).input.waitFor();
    await fillWindow(page, model);
    await send(page, essay.repeat(2));
    expect(model.knows()).toEqual(['fact:oslo']);
    await expect(chatOn(page).part('cut')).toContainText('a summary');
  },
);

test(
  'a message that is too large by itself is told so, and the chat goes on',
  onlyWhenThorough,
  async ({ page, site, simulator }) => {
    simulator.configure({ contextWindow: 20_000, maxImages: 2, maxBodyBytes: 400_000 });
    simulator.respond('Gladly.');
    const chat = chatOn(page);
    await page.goto(chatPage(site));
    await chat.input.waitFor();
    const lastError = chat.part('error').last();

    await send(page, 'Hello');
    await send(page, 'tea '.repeat(25_000));
    await expect(lastError).toContainText('This message is too long. Send a shorter one.');
    await send(page, 'Read this.', 'tea '.repeat(25_000));
    await expect(lastError).toContainText('The attachments are too large.');
    await chat.element.evaluate(async (element: HTMLElementTagNameMap['llm-chat']) => {
      const canvas = new OffscreenCanvas(8, 8);
      canvas.getContext('2d');
      const picture = await canvas.convertToBlob();
      await element.send('Look.', picture, picture, picture);
    });
    await expect(lastError).toContainText('This message has too many pictures.');
    await expect(lastError).toContainText('more pictures than the model takes');

    simulator.respond({ error: 'context_length' });
    await send(page, 'Short.');
    await expect(lastError).toContainText('This chat has grown too long.');
    simulator.respond('Gladly.');
    await send(page, 'And now?');
    await expect(chat.answers.last()).toHaveText('Gladly.');
  },
);
