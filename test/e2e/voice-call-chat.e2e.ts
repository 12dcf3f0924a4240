import type { Page } from 'playwright/test';
import { errorsOn, widgetOn } from '../support/widget-page.js';
import {
  axeFaults,
  element,
  expect,
  openMicrophones,
  partsOn,
  test,
  withMicrophone,
} from './voice-call-page.js';
import { onlyWhenThorough } from '../support/thorough.js';

test.use(withMicrophone);

const widget = (attributes: string) => (endpoint: string) =>
  `<script src="${endpoint}/widget.js" data-agent="support" ${attributes} async></script>`;
const callButton = (page: Page) => page.getByRole('button', { name: 'Start a call' });

async function check(page: Page, state: string) {
  const context = { include: ['llm-chat, llm-widget'], exclude: ['main'] };
  expect(await axeFaults(page, context, { region: { enabled: false } })).toEqual([]);
  if (process.env.SCREENSHOTS)
    await page.screenshot({ path: `${process.env.SCREENSHOTS}/chat-${state}.png` });
}

test(
  'the widget calls from another origin under a strict CSP, in the conversation that was typed',
  onlyWhenThorough,
  async ({ page, open, voice }) => {
    test.slow();
    const errors = errorsOn(page);
    const chat = widgetOn(page);
    const part = partsOn(page);
    const isDefined = () => page.evaluate(() => !!customElements.get('voice-call'));
    await page.setViewportSize({ width: 560, height: 760 });
    await open(widget('data-voice data-add-to-conversation="summary"'));
    await page.evaluate(() => {
      window.llmWidget.tools({ read_title: { run: () => document.title } });
      let click: Event | undefined;
      addEventListener('click', (event) => (click = event), { capture: true });
      window.AudioContext = class extends AudioContext {
        constructor() {
          super();
          document.body.dataset.madeIn = click?.eventPhase ? 'click' : 'later';
        }
      };
      addEventListener('llm-call-start', () => (document.body.dataset.heard = 'start'));
    });
    await chat.launcher.press('Enter');
    voice.simulator.reply('Noted: A-1042.', 'In a call, the order was cancelled.', 'You are welcome.');
    await chat.ask('My order is A-1042');
    await expect(chat.answers).toContainText('Noted');
    await expect(callButton(page)).toBeEnabled();
    expect(await isDefined()).toBe(false);
    await check(page, '1-button');

    await callButton(page).hover();
    await expect.poll(isDefined).toBe(true);
    await callButton(page).click();
    await expect(page.locator('body')).toHaveAttribute('data-made-in', 'click');
    await expect(page.locator('body')).toHaveAttribute('data-heard', 'start');
    await expect(part('hang-up')).toBeFocused();
    const line = await voice.connected();
    // Only the worklet sends audio.
    await expect.poll(() => line.audio.ms).toBeGreaterThan(200);
    expect(JSON.stringify(line.frames)).toContain('My order is A-1042');

    const cancel = { name: 'cancel_order', arguments: { order: 'A-1042', reason: 'Too late' } };
    voice.reply({ toolCalls: [{ name: 'read_title' }, cancel] }, 'It is cancelled.');
    line.hear('Please cancel it.');
    await part('approve').waitFor();
    await check(page, '2-approval');
    await part('approve').click();
    await expect(part('captions')).toContainText('It is cancelled.');
    expect(line.toolResults).toMatchObject([{ text: 'Shop' }, { text: 'Cancelled A-1042' }]);
    await check(page, '3-call');

    await part('hang-up').click();
    await expect(chat.answers.last()).toContainText('In a call, the order was cancelled.');
    await expect(page.locator('voice-call')).toHaveCount(0);
    await expect(chat.input).toBeFocused();
    expect(await openMicrophones(page)).toEqual([]);
    await chat.ask('Thanks');
    expect(JSON.stringify((await voice.simulator.received(2)).turns)).toContain('In a call');
    expect(errors).toEqual([]);
  },
);

test('closing the widget ends its call, and by default nothing enters the messages', async ({
  page,
  open,
  voice,
}) => {
  const chat = widgetOn(page);
  await open(widget('data-voice data-greet'));
  await chat.launcher.click();
  voice.reply('Welcome.');
  await callButton(page).click();
  await expect(partsOn(page)('captions')).toContainText('Welcome.');
  await chat.part('close').click();
  await expect.poll(() => openMicrophones(page)).toEqual([]);
  await chat.launcher.click();
  await expect(callButton(page)).toBeVisible();
  await expect(chat.part('message')).toHaveCount(0);
});

test(
  'leaving the thread ends the call, whose transcript stays with that thread',
  onlyWhenThorough,
  async ({ page, open, voice }) => {
    const chat = widgetOn(page);
    await open(
      element('llm-chat', 'agent="support" voice conversation-id="first" add-to-conversation="transcript"'),
    );
    await callButton(page).click();
    voice.reply('On Friday.');
    (await voice.connected()).hear('When will it come?');
    await expect(partsOn(page)('captions')).toContainText('On Friday.');
    const show = (id: string) =>
      page.locator('llm-chat').evaluate((chat, id) => chat.setAttribute('conversation-id', id), id);
    await show('second');
    await expect(page.locator('voice-call')).toHaveCount(0);
    expect(await openMicrophones(page)).toEqual([]);
    await expect(chat.part('message')).toHaveCount(0);
    await show('first');
    await expect(chat.part('message')).toHaveText(['When will it come?', 'On Friday.']);
  },
);

test(
  'a call knows more of a stored conversation than the chat opened with',
  onlyWhenThorough,
  async ({ page, open, voice }) => {
    await open(element('llm-chat', 'agent="support" voice'));
    await page.waitForFunction(() => document.querySelector('llm-chat')!.conversation);
    await page.locator('llm-chat').evaluate(async ({ conversation }: HTMLElementTagNameMap['llm-chat']) => {
      for (let count = 0; count < 70; count++) {
        const parts = [{ type: 'text' as const, text: `Fact ${count}.${'\n-'.repeat(9)}` }];
        await conversation!.append({ role: 'user', parts });
      }
    });
    await page.reload();
    await callButton(page).click();
    const line = await voice.connected();
    await expect.poll(() => JSON.stringify(line.frames)).toContain('Fact 69.');
    expect(JSON.stringify(line.frames).match(/Fact \d+/g)).toHaveLength(70);
  },
);

test(
  'a call that is ended by a reload still enters the conversation, once',
  onlyWhenThorough,
  async ({ page, open, voice }) => {
    const messages = widgetOn(page).part('message');
    await open(element('llm-chat', 'agent="support" voice add-to-conversation="transcript"'));
    await callButton(page).click();
    voice.reply('On Friday.');
    (await voice.connected()).hear('When will it come?');
    await expect(partsOn(page)('captions')).toContainText('On Friday.');
    await page.reload();
    await expect(messages).toHaveText(['When will it come?', 'On Friday.']);
    // The note goes only once the messages are stored, which is a moment after they show.
    await expect.poll(() => page.evaluate(() => Object.keys(localStorage).join())).not.toContain('unadded');
  },
);

test('a call that cannot start says why, and gives the draft back', async ({ page, context, open }) => {
  const input = page.getByRole('textbox', { name: 'Message', exact: true });
  await context.clearPermissions();
  await page.setViewportSize({ width: 360, height: 640 });
  await open(element('llm-chat', 'agent="support" voice'));
  await input.fill('Half a question');
  await callButton(page).click();
  await expect(page.getByRole('alert')).toContainText('The microphone is blocked');
  await expect(input).toHaveValue('Half a question');
  await check(page, '4-denied');
  await page.getByRole('button', { name: 'Dismiss' }).click();
  await expect(callButton(page)).toBeVisible();
});
