import { element, expect, openMicrophones, partsOn, test, withMicrophone } from './voice-call-page.js';
import { onlyWhenThorough } from '../support/thorough.js';

test.use(withMicrophone);

test(
  'the level moves with the voice, but not for a visitor who wants no motion',
  onlyWhenThorough,
  async ({ page, open, voice }) => {
    const part = partsOn(page);
    const level = () => part('level').evaluate(({ style }) => Number(style.getPropertyValue('--level')));
    voice.reply({ text: 'Welcome to the shop.', audioMs: 60_000 });
    await open(element('voice-call', 'agent="support" greet'));
    await part('call').click();
    await expect.poll(level).toBeGreaterThan(0.3);
    await page.emulateMedia({ reducedMotion: 'reduce' });
    await expect.poll(level).toBe(0);
    await expect(part('status')).toHaveText('Speaking');
  },
);

test(
  'the visitor chooses a microphone, and removing the element releases it',
  onlyWhenThorough,
  async ({ page, open, voice }) => {
    const picker = page.getByRole('combobox', { name: 'Microphone' });
    await open(element('voice-call'));
    await partsOn(page)('call').click();
    const line = await voice.connected();
    const [id] = await picker.selectOption({ label: 'Fake Audio Input 2' });
    await expect.poll(() => openMicrophones(page)).toEqual(['Fake Audio Input 2']);

    await page.evaluate(() => void (document.querySelector('voice-call')!.microphone = 'unplugged'));
    await expect(page.getByRole('alert')).toContainText('No microphone was found');
    await expect(picker).toHaveValue(id);
    expect(await openMicrophones(page)).toEqual(['Fake Audio Input 2']);

    await page.locator('voice-call').evaluate((call) => call.remove());
    await expect.poll(() => openMicrophones(page)).toEqual([]);
    await expect.poll(() => line.isClosed).toBe(true);
  },
);

test('a page tool runs in a call on a companion', async ({ page, open, voice }) => {
  await open(element('voice-call'));
  await page.evaluate(
    () => void (document.querySelector('voice-call')!.tools = { read_title: { run: () => document.title } }),
  );
  await partsOn(page)('call').click();
  const line = await voice.connected();
  voice.reply({ toolCalls: [{ name: 'read_title' }] }, 'It says Shop.');
  line.hear('What page is this?');
  await expect(partsOn(page)('assistant')).toContainText('It says Shop.');
  expect(line.toolResults).toMatchObject([{ text: 'Shop' }]);
});

test(
  "the element loads the dialect of whichever vendor the companion's agent has",
  onlyWhenThorough,
  async ({ page, open, voice }) => {
    await open(element('voice-call'));
    for (const [index, vendor] of ['xai', 'gemini', 'elevenlabs'].entries()) {
      await page.locator('voice-call').evaluate((call, agent) => call.setAttribute('agent', agent), vendor);
      await partsOn(page)('call').click();
      const line = await voice.connected(index);
      line.say(`This is ${line.vendor}.`);
      await expect(partsOn(page)('assistant')).toContainText(`This is ${vendor}.`);
      await page.locator('voice-call').evaluate((call) => call.end());
    }
  },
);

test("a chat on the visitor's own key is called with no companion", async ({ page, open, voice }) => {
  const baseUrl = voice.at('xai').baseUrl;
  const chat = element('llm-chat', `provider="xai" base-url="${baseUrl}" voice`);
  await open((endpoint) => chat(endpoint).replace(`endpoint="${endpoint}"`, ''));
  await page.locator('[type=password]').fill(voice.at('xai').apiKey);
  await page.keyboard.press('Enter');
  await page.getByRole('button', { name: 'Start a call' }).click();
  const line = await voice.connected();
  voice.reply('Loud and clear.');
  line.hear('Can you hear me?');
  await expect(partsOn(page)('assistant')).toContainText('Loud and clear.');
  expect(voice.tokens).toMatchObject([{ vendor: 'xai' }]);
});

test('a plain-http page is told that calls need https', async ({ page, open }) => {
  await open(element('voice-call'), { host: 'shop.test' });
  await partsOn(page)('call').click();
  await expect(page.getByRole('alert')).toContainText('Calls need a secure page');
});
