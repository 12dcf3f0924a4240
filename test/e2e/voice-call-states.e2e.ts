import type { Page } from 'playwright/test';
import { onlyWhenThorough, variants } from '../support/thorough.js';
import { errorsOn } from '../support/widget-page.js';
import { axeFaults, element, expect, partsOn, test, withMicrophone } from './voice-call-page.js';

test.use(withMicrophone);
test.slow();

const looks = [
  { name: 'phone', width: 360, height: 640, colorScheme: 'dark' },
  { name: 'desktop', width: 900, height: 640, colorScheme: 'light' },
] as const;

/** Set SCREENSHOTS to a folder to get a picture of each state that is scanned, in both colour schemes. */
async function check(page: Page, state: string) {
  for (const { name, colorScheme, ...size } of variants(looks)) {
    await page.setViewportSize(size);
    await page.emulateMedia({ colorScheme, reducedMotion: 'reduce' });
    expect.soft(await axeFaults(page, { include: ['section'] }), state).toEqual([]);
    expect.soft(await page.evaluate(() => document.documentElement.scrollWidth), state).toBe(size.width);
    if (!process.env.SCREENSHOTS) continue;
    for (const scheme of ['light', 'dark'] as const) {
      await page.emulateMedia({ colorScheme: scheme });
      await page.screenshot({ path: `${process.env.SCREENSHOTS}/${name}-${scheme}-${state}.png` });
    }
  }
}

test('axe finds nothing in any state of a call, and a strict CSP refuses nothing', async ({
  page,
  open,
  voice,
}) => {
  const part = partsOn(page);
  const errors = errorsOn(page);
  await open(element('voice-call'));
  await part('call').waitFor();
  await check(page, '01-idle');
  // The page's root font is 3px.
  expect((await part('call').boundingBox())!.height).toBeGreaterThanOrEqual(44);

  const asked = new Promise<() => unknown>(
    (resolve) => void page.route('**/voice', (route) => resolve(() => route.continue())),
  );
  await part('call').click();
  const answer = await asked;
  await expect(part('status')).toHaveText('Connecting…');
  await check(page, '02-connecting');
  answer();
  const line = await voice.connected();
  await expect(part('status')).toHaveText('Listening');
  await check(page, '03-listening');

  const cancel = { name: 'cancel_order', arguments: { order: 'A-1042', reason: 'Ordered twice' } };
  voice.reply(
    { hold: true },
    { text: 'It left our warehouse this morning, and should be with you on Friday.', audioMs: 120_000 },
    { toolCalls: [cancel] },
    'It is cancelled.',
  );
  line.hear('Hello?');
  await expect(part('status')).toHaveText('Thinking…');
  await check(page, '04-thinking');
  line.hear('Where is my order?');
  await expect(part('assistant')).toContainText('Friday');
  await expect(part('status')).toHaveText('Speaking');
  await check(page, '05-speaking');
  line.hear('Please cancel it.');
  await part('approve').waitFor();
  await check(page, '06-approval');
  await part('approve').click();
  await expect.poll(() => line.toolResults).toMatchObject([{ text: 'Cancelled A-1042' }]);
  await part('mute').click();
  await expect(part('status')).toHaveText('Muted');
  await check(page, '07-muted');
  await part('hang-up').click();
  await check(page, '08-ended');
  expect(errors).toEqual([]);
});

test(
  'axe finds nothing in the help for a microphone, a companion and blocked sound',
  onlyWhenThorough,
  async ({ page, context, open, voice }) => {
    const part = partsOn(page);
    await context.clearPermissions();
    await open(element('voice-call'));
    await part('call').click();
    await expect(page.getByRole('alert')).toContainText('The microphone is blocked');
    await check(page, '09-denied');
    expect(voice.tokens).toEqual([]);

    await context.grantPermissions(['microphone']);
    await page.locator('voice-call').evaluate((call) => call.setAttribute('agent', 'silent'));
    await part('call').click();
    await part('error').getByText('Details').click();
    await expect(part('error')).toContainText('takes no calls');
    await check(page, '10-failed');

    await page.evaluate(() => {
      window.AudioContext = class extends AudioContext {
        constructor() {
          super();
          Object.assign(window, { sound: this });
        }
      };
      document.querySelector('voice-call')!.agent = 'support';
    });
    await part('call').click();
    await expect(part('status')).toHaveText('Listening');
    await expect(part('error')).toBeHidden();
    await page.evaluate('sound.suspend()');
    await part('hear').waitFor();
    await check(page, '11-blocked');
    await part('hear').click();
    await expect(part('hear')).toBeHidden();
  },
);

test(
  'axe finds nothing in push-to-talk, right to left, in forced colours',
  onlyWhenThorough,
  async ({ page, open, voice }) => {
    const part = partsOn(page);
    await open(element('voice-call', 'agent="radio"'), { lang: 'ar' });
    await page.getByRole('button', { name: 'اتصال' }).click();
    voice.reply({ heard: 'أين طلبي؟', text: 'سيصل يوم الجمعة.' });
    const line = await voice.connected();
    await part('talk').hover();
    await page.mouse.down();
    await expect(part('talk')).toHaveAttribute('aria-pressed', 'true');
    await expect.poll(() => line.audio.ms).toBeGreaterThan(300);
    // Letting go counts anywhere.
    await page.mouse.move(1, 1);
    await page.mouse.up();
    await expect(part('assistant')).toContainText('الجمعة');
    await expect(part('talk')).toHaveAttribute('aria-pressed', 'false');
    expect((await part('hang-up').boundingBox())!.x).toBeLessThan((await part('level').boundingBox())!.x);
    await check(page, '12-right-to-left');

    await page.keyboard.down('Space');
    await expect(part('talk')).toHaveAttribute('aria-pressed', 'true');
    await page.emulateMedia({ forcedColors: 'active' });
    await check(page, '13-forced-colours');
    await page.keyboard.up('Space');
    await expect(part('talk')).toHaveAttribute('aria-pressed', 'false');
  },
);
