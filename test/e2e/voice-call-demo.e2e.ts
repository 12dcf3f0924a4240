import { expectAccessible, npmStart, test as demoTest } from '../support/demo.js';
import { speakingChromium } from '../support/voice-speech.js';
import { apiKey, expect, test } from '../support/voice.js';
import { partsOn } from './voice-call-page.js';
import { onlyWhenThorough } from '../support/thorough.js';

test.use({ launchOptions: speakingChromium() });
test.slow();

demoTest('with no key, the demo holds a call with the simulator, and says so', async ({ page }) => {
  const part = partsOn(page);
  await page.addInitScript(obedientMicrophone);
  await page.goto('/');
  await page.getByRole('link', { name: 'Voice' }).click();
  await expect(page.getByRole('banner')).toContainText('Scripted calls');
  await part('call').click();
  await expect(part('status')).toHaveText('Listening');
  await page.evaluate('speakOnce()');
  await expect(part('user')).toContainText('seconds of speech');

  await part('input').fill('reserveTea');
  await part('send').click();
  await part('approve').click();
  await expect(part('captions')).toContainText('Reserved until Friday');
  await expectAccessible(page);
  if (process.env.SCREENSHOTS) await page.screenshot({ path: `${process.env.SCREENSHOTS}/demo.png` });
  await part('hang-up').click();
  await expect(part('status')).toHaveText('Call ended');
});

test(
  'with a key, the demo calls that vendor, and the key stays on the companion',
  onlyWhenThorough,
  async ({ page, voice }) => {
    // Anthropic, which takes no calls, answers the text.
    const demo = npmStart({
      LLM_PROVIDER: 'anthropic',
      ANTHROPIC_API_KEY: 'another-key',
      ANTHROPIC_BASE_URL: voice.simulator.baseUrl('anthropic'),
      OPENAI_API_KEY: apiKey,
      OPENAI_BASE_URL: voice.at('openai').baseUrl,
    });
    try {
      const traffic: Promise<string>[] = [];
      page.on('response', (response) => traffic.push(response.text().catch(() => '')));
      voice.reply({ text: 'Welcome to the shop.', isDeaf: true }, 'Welcome to the shop.');
      await page.goto(`${await demo.url()}voice`);
      await expect(page.getByRole('banner')).toContainText('Calls go to openai');
      await expect(page.getByRole('banner')).not.toContainText('Scripted');
      await partsOn(page)('call').click();
      await expect(partsOn(page)('captions')).toContainText('Welcome to the shop.');
      const line = await voice.connected();
      await expect.poll(() => line.audio.peak).toBeGreaterThan(0.02);
      expect([voice.tokens[0].vendor, line.transport, line.refused]).toEqual(['openai', 'webrtc', []]);
      expect(
        [...(await Promise.all(traffic)), demo.output()].filter((text) => text.includes(apiKey)),
      ).toEqual([]);
    } finally {
      await demo.stop();
    }
  },
);

/** Speech in a loop would go on making turns, which cut short the answers that the test waits for. */
function obedientMicrophone() {
  navigator.mediaDevices.getUserMedia = async () => {
    const context = new AudioContext();
    const destination = context.createMediaStreamDestination();
    const [tone, volume] = [new OscillatorNode(context), new GainNode(context, { gain: 0 })];
    tone.connect(volume).connect(destination);
    tone.start();
    const speakOnce = () =>
      void volume.gain.setValueAtTime(0.5, context.currentTime).setValueAtTime(0, context.currentTime + 0.6);
    Object.assign(window, { speakOnce });
    return destination.stream;
  };
}
