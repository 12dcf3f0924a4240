import { expect, mergeTests } from 'playwright/test';
import { test as withVoice } from '../support/voice.js';
import { launchOptions, often, test as withSite } from './site.js';
import { lines } from './support.js';
import { variants } from '../support/thorough.js';

const test = mergeTests(withSite, withVoice).extend({
  /** Calls the simulator from the page, with a microphone that is silent until `volume` is raised. */
  async dial({ page, site, voice }, use) {
    await page.goto(site);
    await use(async (vendor, settings, provider = {}) => {
      await page.evaluate(
        ([vendor, provider, settings]) => {
          const tools = { left: sdk.tool({ run: () => 'L' }), right: sdk.tool({ run: () => 'R' }) };
          const chat = sdk.createClient({ providers: [sdk[vendor](provider)] }).chat();
          const microphone = toneStream();
          volume.value = 0;
          window.call = sdk.startCall(chat.user('Typed before').tools(tools).voice(settings), {
            dialects: sdk.allDialects,
            microphone,
          });
          return call.ready;
        },
        [vendor, { ...voice.at(vendor), ...provider }, settings],
      );
      return voice;
    });
    expect(voice.calls.flatMap(({ refused }) => refused)).toEqual([]);
  },
});

test.use({
  launchOptions: launchOptions('--allow-loopback-in-peer-connection'),
  permissions: ['microphone'],
});

const poll = (page, read) => expect.poll(() => page.evaluate(read), often);
const setVolume = (page, value) => page.evaluate((value) => void (volume.value = value), value);
const hasSaid = (page, text) =>
  poll(page, () => [call.state, call.transcript.at(-1)?.content]).toEqual(['listening', text]);

const cases = [
  { name: 'OpenAI over WebRTC', vendor: 'openai', settings: {} },
  { name: 'OpenAI over a socket', vendor: 'openai', settings: { transport: 'websocket' }, truncates: true },
  {
    name: 'xAI in G.711',
    vendor: 'xai',
    settings: { inputFormat: 'g711-ulaw', outputFormat: 'g711-alaw' },
    truncates: true,
    resumes: true,
  },
  { name: 'Gemini', vendor: 'gemini', settings: {}, resumes: true },
  { name: 'ElevenLabs', vendor: 'elevenlabs', settings: { model: 'agent_1' } },
];

for (const { name, vendor, settings, truncates, resumes = false } of [
  cases[0],
  ...variants(cases.slice(1)),
]) {
  test(`${name}: barge-in, parallel tools, and a drop that the call outlives`, async ({ page, dial }) => {
    const voice = await dial(vendor, settings);
    const first = await voice.connected();
    voice.reply(
      { text: 'A long story', audioMs: 40_000 },
      { heard: 'Stop', toolCalls: [{ name: 'left' }, { name: 'right' }] },
      'Both ran.',
      'Still here.',
    );

    await page.evaluate(() => call.send('Tell me'));
    await poll(page, () => call.levels().output).toBeGreaterThan(0.02);
    await setVolume(page, 0.5);
    await poll(page, () => [call.state, call.levels().output < 0.005]).toEqual(['listening', true]);
    expect([first.interruptions, first.audio.peak > 0.05]).toEqual([1, true]);
    if (truncates) await expect.poll(() => first.truncations[0]).toBeGreaterThan(0);

    await setVolume(page, 0);
    await hasSaid(page, 'Both ran.');
    expect([first.toolResults.map(({ text }) => text), first.responses]).toEqual([['L', 'R'], 3]);

    first.drop();
    const second = await voice.connected(1);
    await page.evaluate(() => call.send('Hello?'));
    await hasSaid(page, 'Still here.');
    expect(second.isResumed).toBe(resumes);
    expect(JSON.stringify([second.turns, second.frames])).toMatch(/Typed before.*Both ran/);
    await setVolume(page, 0.5);
    await expect.poll(() => second.audio.peak, often).toBeGreaterThan(0.05);

    const record = await page.evaluate(() => call.end());
    expect(lines(record.transcript).slice(0, 6)).toEqual([
      'user: Tell me',
      expect.stringMatching(/^assistant: A/),
      'user: Stop',
      'assistant: Both ran.',
      'user: Hello?',
      'assistant: Still here.',
    ]);
    expect(record.transcript[1].isInterrupted).toBe(true);
    await expect.poll(() => second.isClosed).toBe(true);
  });

  test(`${name}: push-to-talk and typed text each cut an answer short, and get their own`, async ({
    page,
    dial,
  }) => {
    const voice = await dial(vendor, { ...settings, turnDetection: 'push-to-talk' });
    const call0 = await voice.connected();
    const endless = { audioMs: 40_000, hold: true };
    voice.reply(
      { text: 'First answer', ...endless },
      { heard: 'Pressed', text: 'Second answer', ...endless },
      'Third answer',
    );
    await setVolume(page, 0.5);
    await page.evaluate(() => call.send('Begin'));
    await poll(page, () => call.levels().output).toBeGreaterThan(0.02);
    expect(call0.audio.peak).toBeLessThan(0.001);

    expect(await page.evaluate(() => (call.talk(true), call.state))).toBe('listening');
    await expect.poll(() => call0.audio.speechMs, often).toBeGreaterThan(300);
    await page.evaluate(() => call.talk(false));
    await poll(page, () => [call.transcript.at(-1).content, call.levels().output > 0.02]).toEqual([
      'Second answer',
      true,
    ]);
    await page.evaluate(() => call.send('Enough'));
    await hasSaid(page, 'Third answer');
    const asked = await page.evaluate(() => call.transcript.filter(({ role }) => role === 'user'));
    expect(lines(asked)).toEqual(['user: Begin', 'user: Pressed', 'user: Enough']);
  });
}

test('a WebRTC call whose time is up at the vendor ends cleanly', async ({ page, dial }) => {
  const line = await (await dial('openai', {})).connected();
  // A peer connection that closes can lose its last frame, which leaves an ordinary drop.
  line.send({ type: 'error', error: { code: 'session_expired' } });
  expect(await page.evaluate(() => call.ended)).toMatchObject({ state: 'completed' });
});

test('a wrong key fails the call, and is not quoted', async ({ page, dial }) => {
  await expect(dial('openai', {}, { apiKey: 'mistyped-key' })).rejects.toThrow();
  const [code, message] = await page.evaluate(() => [
    call.getSnapshot().error.code,
    call.getSnapshot().error.message,
  ]);
  expect([code, message.includes('mistyped-key')]).toEqual(['auth', false]);
});
