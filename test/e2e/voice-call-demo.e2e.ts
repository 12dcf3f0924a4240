import { expectAccessible, npmStart, test as demoTest } from '../support/demo.js';
import { speakingChromium } from '../support/voice-speech.js';
import { apiKey, expect, test } from '../support/voice.js';
import { partsOn } from './voice-call-page.js';

test.use({ launchOptions: speakingChromium() });
test.slow();

demoTest('with no key, the demo holds a call with the simulator, and says so', async ({ page }) => {
  const part = partsOn(page);
  await page.goto('/');
  await page.getByRole('link', { name: 'Voice' }).click();
  await expect(page.getByRole('banner')).toContainText('Scripted calls');
  await part('call').click();
  await expect(part('user').first()).toContainText('seconds of speech');

  await part('mute').click();
  await expect(part('status')).toHaveText('Muted');
  // Speech from before the mute may yet end a turn, which would cut the answer to this one short.
  await expect(async () => {
    await part('input').fill('reserveTea');
    await part('send').click();
    await expect(part('approve').first()).toBeVisible();
  }).toPass();
  await part('approve').first().click();
  await expect(part('captions')).toContainText('Reserved until Friday');
  await expectAccessible(page);
  if (process.env.SCREENSHOTS) await page.screenshot({ path: `${process.env.SCREENSHOTS}/demo.png` });
  await part('hang-up').click();
  await expect(part('status')).toHaveText('Call ended');
});

for (const [vendor, transport] of [
  ['openai', 'webrtc'],
  ['gemini', 'websocket'],
  ['xai', 'websocket'],
] as const) {
  test(`with a key for ${vendor}, the demo calls there, and the key stays on the companion`, async ({
    page,
    voice,
  }) => {
    const prefix = vendor.toUpperCase();
    // Anthropic, which takes no calls, answers the text.
    const demo = npmStart({
      LLM_PROVIDER: 'anthropic',
      ANTHROPIC_API_KEY: 'another-key',
      ANTHROPIC_BASE_URL: voice.simulator.baseUrl('anthropic'),
      [`${prefix}_API_KEY`]: apiKey,
      [`${prefix}_BASE_URL`]: voice.at(vendor).baseUrl,
    });
    try {
      const traffic: Promise<string>[] = [];
      page.on('response', (response) => traffic.push(response.text().catch(() => '')));
      voice.reply({ text: 'Welcome to the shop.', isDeaf: true }, 'Welcome to the shop.');
      await page.goto(`${await demo.url()}voice`);
      await expect(page.getByRole('banner')).toContainText(`Calls go to ${vendor}`);
      await expect(page.getByRole('banner')).not.toContainText('Scripted');
      await partsOn(page)('call').click();
      await expect(partsOn(page)('captions')).toContainText('Welcome to the shop.');
      const line = await voice.connected();
      await expect.poll(() => line.audio.peak).toBeGreaterThan(0.02);
      expect([voice.tokens[0].vendor, line.transport, line.refused]).toEqual([vendor, transport, []]);
      expect(
        [...(await Promise.all(traffic)), demo.output()].filter((text) => text.includes(apiKey)),
      ).toEqual([]);
    } finally {
      await demo.stop();
    }
  });
}
