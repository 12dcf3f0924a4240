import { serve } from 'llm-elements/companion/node';
import { mergeTests } from 'playwright/test';
import { onlyWhenThorough, variants } from '../support/thorough.js';
import { linesOf } from '../support/voice-node.js';
import { voiceCompanion } from '../support/voice-site.js';
import { speakingChromium } from '../support/voice-speech.js';
import { apiKey, expect, test as withVoice } from '../support/voice.js';
import { test as withSite } from '../voice/site.js';

const test = mergeTests(withVoice, withSite).extend({
  // oxlint-disable-next-line no-empty-pattern -- Playwright reads a fixture's needs from this pattern.
  launchOptions: [({}, use) => use(speakingChromium()), { scope: 'worker' }],
  /** Begins a call from the page, through a companion on another origin, whose traffic is kept. */
  dial: async ({ page, site, voice }, use) => {
    let server;
    await use(async (agent, setup = {}) => {
      const traffic = [];
      async function record(request, next) {
        const sent = await request.clone().text();
        const response = await next();
        const received = JSON.stringify([...response.headers]) + (await response.clone().text());
        traffic.push({ route: request.url.split('/').at(-1), sent, received });
        return response;
      }
      const companion = voiceCompanion(voice, { httpMiddleware: [record], ...setup });
      server = await serve(companion.companion, { port: 0, signals: false, widget: false });
      await page.goto(site);
      await page.evaluate(
        async (options) => {
          window.call = sdk.startCompanionCall(sdk.companion(options), { dialects: sdk.allDialects, store });
          await call.ready;
        },
        { url: server.url, agent },
      );
      return { ...companion, traffic, line: await voice.connected() };
    });
    await server?.close();
  },
});

const snapshotOf = (page) => page.evaluate(() => call.getSnapshot());
const speakerLevel = (page) => page.evaluate(() => call.levels().output);

// Each vendor's socket also has a call through a companion in Node, and one from a browser on its own key.
for (const agent of ['webrtc', ...variants(['openai', 'xai', 'gemini', 'elevenlabs'])]) {
  test(`${agent}: speech runs a server tool, is answered aloud, and interrupts`, async ({
    page,
    voice,
    dial,
  }) => {
    // The microphone repeats itself, so the vendor turns a deaf ear until the test wants the next turn.
    voice.reply(
      {
        heard: 'Weather in Oslo?',
        toolCalls: [{ name: 'weather', arguments: { city: 'Oslo' } }],
        isDeaf: true,
      },
      { text: `Sunny${', and'.repeat(59)}`, audioMs: 120_000 },
      { heard: 'Enough', isDeaf: true },
    );
    const { line, traffic, runs, completed, errors } = await dial(agent);
    await expect.poll(() => line.toolResults).toMatchObject([{ text: 'Sunny in Oslo' }]);
    expect(line.transport).toBe(agent === 'webrtc' ? 'webrtc' : 'websocket');
    expect(line.audio.peak).toBeGreaterThan(0.03);
    await expect.poll(() => speakerLevel(page)).toBeGreaterThan(0.05);
    expect((await snapshotOf(page)).state).toBe('speaking');

    // Two minutes of sound are waiting, longer than this test may take: only the barge-in can bring silence.
    line.isDeaf = false;
    await expect.poll(async () => linesOf((await snapshotOf(page)).transcript).at(-1)).toBe('user: Enough');
    await expect.poll(() => speakerLevel(page)).toBeLessThan(0.001);
    expect((await snapshotOf(page)).state).not.toBe('speaking');
    expect(line.interruptions).toBe(1);
    if (agent === 'openai' || agent === 'xai') {
      expect(line.truncations).toHaveLength(1);
      expect(line.truncations[0]).toBeGreaterThan(0);
      expect(line.truncations[0]).toBeLessThan(120_000);
    }

    await page.evaluate(() => call.end());
    await expect.poll(completed).toHaveLength(1);
    expect(completed()[0].transcript).toMatchObject([
      { role: 'user', content: 'Weather in Oslo?' },
      { role: 'assistant', content: expect.stringMatching(/^Sunny/), isInterrupted: true },
      { role: 'user', content: 'Enough' },
    ]);
    expect([
      runs,
      errors,
      line.refused,
      (await snapshotOf(page)).warnings.filter((text) => !/stored agent/.test(text)),
    ]).toEqual([['Sunny in Oslo'], [], [], []]);
    await expect.poll(() => line.isClosed).toBe(true);
    expect(
      await page.evaluate(() => [seen.violations, seen.tracks.map((track) => track.readyState)]),
    ).toEqual([[], ['ended']]);

    const everything = traffic.map(({ sent, received }) => sent + received).join();
    expect(new Set(traffic.map(({ route }) => route))).toEqual(
      new Set(['token', 'voice', 'tool', 'transcript', 'close']),
    );
    expect(everything).not.toContain(apiKey);
    // One chunk of audio would be a longer run of base64, and a second of it more than all this traffic.
    expect(everything).not.toMatch(/[\w+/]{600}/);
    expect(everything.length).toBeLessThan(16_000);
  });
}

test('G.711 carries speech both ways', onlyWhenThorough, async ({ page, voice, dial }) => {
  voice.reply({ text: 'Heard', audioMs: 60_000, isDeaf: true });
  const { line } = await dial('openai', {
    agent: { voice: { inputFormat: 'g711-ulaw', outputFormat: 'g711-alaw' } },
  });
  await expect.poll(() => speakerLevel(page)).toBeCloseTo(0.15, 1);
  expect(line).toMatchObject({ input: { format: 'pcmu' }, output: { format: 'pcma' }, refused: [] });
});

test('with the SDP relayed, the page holds no token and the server can hang up', async ({
  page,
  voice,
  dial,
}) => {
  voice.reply({ text: 'Hello', audioMs: 60_000, isDeaf: true });
  const { line, traffic, calls } = await dial('webrtc', { voice: { relaySdp: true } });
  await expect.poll(() => speakerLevel(page)).toBeGreaterThan(0.05);
  expect(JSON.stringify(traffic)).not.toContain(voice.tokens[0].value);

  await calls.markFailed((await snapshotOf(page)).id, 'Abuse');
  expect(line.isClosed).toBe(true);
  await expect.poll(async () => (await snapshotOf(page)).state).toBe('ended');
  expect(voice.calls).toHaveLength(1);
  expect(await calls.list()).toMatchObject([{ state: 'failed', error: 'Abuse' }]);
});

test('a reload in the middle of a call keeps the finished turns, on both sides', async ({
  page,
  voice,
  dial,
}) => {
  voice.reply({ heard: 'Hello', text: 'Good morning.', isDeaf: true }, { text: 'Let me', hold: true });
  const { line, calls, completed } = await dial('openai');
  await expect.poll(async () => (await calls.list())[0].transcript).toHaveLength(2);
  line.hear('Think hard');
  await expect.poll(async () => (await snapshotOf(page)).transcript.at(-1).content).toBe('Let me');
  await page.reload();

  const finished = ['user: Hello', 'assistant: Good morning.', 'user: Think hard'];
  await expect.poll(completed).toMatchObject([{ endReason: 'page-hidden' }]);
  expect(linesOf(completed()[0].transcript).slice(0, 3)).toEqual(finished);
  const [local] = await page.evaluate(() => store.list());
  expect(linesOf(local.transcript).slice(0, 3)).toEqual(finished);
  await expect.poll(() => line.isClosed).toBe(true);
});
