import type { Page } from 'playwright/test';
import { useClock } from '../companion/each-store.js';
import { onlyWhenThorough } from '../support/thorough.js';
import type { Voice } from '../support/voice.js';
import { widgetOn } from '../support/widget-page.js';
import { axeFaults, element, expect, partsOn, test, withMicrophone } from './voice-call-page.js';

test.use(withMicrophone);

const chatWith = (addition: string) =>
  element('llm-chat', `agent="support" voice add-to-conversation="${addition}"`);
const cancel = { name: 'cancel_order', arguments: { order: 'A-1042', reason: 'Too late' } };
const chatInput = (page: Page) => page.getByRole('textbox', { name: 'Message', exact: true });

async function callFromChat(page: Page, voice: Voice) {
  await page.getByRole('button', { name: 'Start a call' }).click();
  return voice.connected();
}

async function check(page: Page, state: string) {
  const context = { include: ['section'] };
  expect(await axeFaults(page, context, { region: { enabled: false } })).toEqual([]);
  if (process.env.SCREENSHOTS)
    await page.screenshot({ path: `${process.env.SCREENSHOTS}/fault-${state}.png` });
}

test('a tool that is approved just before the hang-up is in the chat, and the typed assistant sees its result', async ({
  page,
  open,
  voice,
}) => {
  const [chat, part] = [widgetOn(page), partsOn(page)];
  await open(chatWith('transcript'));
  voice.reply({ text: 'The total you owe is 1', hold: true }, { toolCalls: [cancel] });
  const line = await callFromChat(page, voice);
  line.hear('What do I owe?');
  await expect(part('captions')).toContainText('The total');
  line.hear('Cancel it.');
  await part('approve').waitFor();
  await page.locator('voice-call').evaluate(({ shadowRoot }) => {
    for (const name of ['approve', 'hang-up'])
      shadowRoot!.querySelector<HTMLElement>(`[part=${name}]`)!.click();
  });
  voice.simulator.reply('Yes, it is.');
  await chatInput(page).fill('Is it cancelled?');
  await chatInput(page).press('Enter');
  await expect(chat.answers.last()).toContainText('Yes, it is.');
  await expect(chat.part('tool')).toContainText('Done');
  await expect(page.locator('llm-chat').getByRole('log')).toContainText(/The total.*stopped.*Cancel it/is);
  expect(JSON.stringify((await voice.simulator.received(0)).turns)).toContain('Cancelled A-1042');
  await check(page, '1-handed-over');
});

test(
  'the visitor is told of a tool that was declined, and of one that may have taken effect',
  onlyWhenThorough,
  async ({ page, open, voice }) => {
    const part = partsOn(page);
    await open(element('llm-chat', 'agent="support" voice'));
    await page.route('**/voice/*/tool', async (route) => {
      if (!route.request().postData()?.includes('isApproved')) return route.fallback();
      await route.fetch();
      await route.abort();
    });
    voice.reply({ toolCalls: [cancel] }, 'I will leave it.', { toolCalls: [cancel] });
    const line = await callFromChat(page, voice);
    line.hear('Cancel it.');
    await part('deny').click();
    await expect(part('captions')).toContainText('I will leave it.');
    line.hear('No, do cancel it.');
    await part('approve').click();
    await part('hang-up').click();
    await expect(chatInput(page)).toBeVisible();
    await expect(part('tool')).toContainText(['Declined', 'may have taken effect']);
    await check(page, '2-in-doubt');
  },
);

test(
  'text that is typed while a call reconnects in vain goes back to the input',
  onlyWhenThorough,
  async ({ page, open, voice }) => {
    const part = partsOn(page);
    await open(element('llm-chat', 'agent="support" voice'));
    const line = await callFromChat(page, voice);
    await expect(part('status')).toHaveText('Listening');
    let letFail = () => {};
    const typed = new Promise<void>((resolve) => (letFail = resolve));
    await page.route('**/llm/voice', async (route) => {
      await typed;
      await route.fulfill({ response: await route.fetch({ postData: '{"id":"unknown"}' }) });
    });
    line.drop();
    await expect(part('status')).toHaveText('Reconnecting…');
    await part('input').fill('My address is 4 Elm Road.');
    await part('input').press('Enter');
    await part('input').fill('And the');
    await expect(part('unsent')).toContainText('4 Elm Road');
    await check(page, '3-unsent');
    letFail();
    await expect(chatInput(page)).toHaveValue('My address is 4 Elm Road. And the');
    await expect(part('input')).toHaveCount(0);
  },
);

test(
  'the input returns while a summary hangs, and the transcript goes before the next message',
  onlyWhenThorough,
  async ({ page, open, voice }) => {
    const chat = widgetOn(page);
    await open(chatWith('summary'));
    await page
      .locator('llm-chat')
      .evaluate((chat) => chat.addEventListener('llm-call-end', () => (document.title = 'Ended')));
    voice.reply('On Friday.');
    voice.simulator.reply({ text: ['We ', 'spoke'], hold: 1 }, 'You are welcome.');
    (await callFromChat(page, voice)).hear('When will it come?');
    await expect(partsOn(page)('captions')).toContainText('On Friday.');
    await expect(partsOn(page)('status')).toHaveText('Listening');
    await partsOn(page)('hang-up').click();
    await voice.simulator.received(0);
    await expect(chatInput(page)).toBeFocused();
    await chat.ask('Thanks');
    await expect(chat.part('message')).toContainText([
      'When will it come?',
      'On Friday.',
      'Thanks',
      'You are welcome.',
    ]);
    await expect(page).toHaveTitle('Ended');
  },
);

test(
  'the call of a tab that crashed joins its conversation, once',
  onlyWhenThorough,
  async ({ page, context, open, voice }) => {
    await open(
      element('llm-chat', 'agent="support" voice conversation-id="help" add-to-conversation="transcript"'),
    );
    voice.reply({ toolCalls: [cancel] }, 'It is cancelled.');
    (await callFromChat(page, voice)).hear('Cancel it.');
    await partsOn(page)('approve').click();
    await expect(partsOn(page)('captions')).toContainText('It is cancelled.');
    await expect(partsOn(page)('status')).toHaveText('Listening');

    const next = await context.newPage();
    const messages = widgetOn(next).part('message');
    await next.goto(page.url());
    await expect(next.getByRole('button', { name: 'Start a call' })).toBeEnabled();
    await expect(messages).toHaveCount(0);

    const crashed = page.waitForEvent('crash');
    (await context.newCDPSession(page)).send('Page.crash').catch(() => {});
    await crashed;
    for (let loads = 0; loads < 2; loads++) {
      await next.reload();
      await expect(messages).toHaveText(['Cancel it.', /Done.*It is cancelled\.\s*$/s]);
      await expect.poll(() => next.evaluate(() => Object.keys(localStorage).join())).not.toContain('unadded');
    }
  },
);

test.describe('a visitor with one place for a call', () => {
  test.use({ companionOptions: { limits: { concurrentCallsPerUser: 1 } } });
  const clock = useClock();

  test(
    'has it back when the network returns after a hang-up, also on the next page',
    onlyWhenThorough,
    async ({ page, context, open, site }) => {
      const part = partsOn(page);
      const reasons = async () => (await site.companion!.calls.list()).map(({ endReason }) => endReason);
      const call = async () => {
        await part('call').click();
        await expect(part('status')).toHaveText('Listening');
      };
      await open(element('voice-call'));
      await call();
      await context.setOffline(true);
      await page.locator('voice-call').evaluate((call: HTMLElementTagNameMap['voice-call']) => call.end());
      await context.setOffline(false);
      await expect.poll(reasons).toEqual(['hang-up']);

      await call();
      await page.route('**/close', (route) => route.abort());
      const refused = page.waitForEvent('requestfailed');
      await part('hang-up').click();
      await refused;
      const url = page.url();
      await page.goto('about:blank');
      await page.unroute('**/close');
      await page.goto(url);
      await expect.poll(reasons).toEqual(['hang-up', 'hang-up']);
      await expect
        .poll(() => page.evaluate(() => Object.keys(localStorage).join()))
        .not.toContain('unclosed');
    },
  );

  test(
    'is told how long to wait where that place is taken, and has it then though the other tab crashed',
    onlyWhenThorough,
    async ({ page, context, open }) => {
      await open(element('voice-call'));
      await partsOn(page)('call').click();
      await expect(partsOn(page)('status')).toHaveText('Listening');
      const second = await context.newPage();
      await second.goto(page.url());
      await partsOn(second)('call').click();
      await expect(second.getByRole('alert')).toHaveText('Too many calls for now. Try again in 3 minutes.');

      const crashed = page.waitForEvent('crash');
      (await context.newCDPSession(page)).send('Page.crash').catch(() => {});
      await crashed;
      clock.passMinutes(3);
      await partsOn(second)('call').click();
      await expect(partsOn(second)('status')).toHaveText('Listening');
    },
  );
});

test(
  'a call whose tool views have been deployed away asks for a reload',
  onlyWhenThorough,
  async ({ page, open, voice }) => {
    await open(element('voice-call'));
    await partsOn(page)('call').click();
    await expect(partsOn(page)('status')).toHaveText('Listening');
    await page.route('**/widget/chunks/*', (route) => route.fulfill({ status: 404 }));
    voice.reply({ toolCalls: [cancel] }, 'Sorry.');
    (await voice.connected()).hear('Cancel it.');
    await expect(page.getByRole('alert')).toHaveText('This page must be reloaded.');
    await expect(partsOn(page)('reload')).toBeVisible();
    await check(page, '4-outdated');
  },
);
