import { expect } from 'playwright/test';
import { launchOptions, often, test } from './site.js';

test.use({
  launchOptions: launchOptions('--autoplay-policy=document-user-activation-required'),
  permissions: ['microphone'],
});

const rms = (samples) => Math.sqrt(samples.reduce((sum, sample) => sum + sample ** 2, 0) / samples.length);
const poll = (page, read, value) => expect.poll(() => page.evaluate(read, value), often);
const loudness = (page) => expect.poll(async () => rms(await page.evaluate(() => vendor.heard())), often);
const problemOf = (page, options) =>
  page.evaluate((options) => begin(options).ready.catch(({ problem }) => problem), options);

test('a page that has had no click keeps the greeting, and plays it after one', async ({ page, site }) => {
  const logged = page.waitForEvent('console', (message) => message.text().startsWith('blocked'));
  await page.goto(`${site}/?unasked`);
  expect((await logged).text()).toBe('blocked: true');
  await page.click('p');
  await poll(page, () => call.levels().output).toBeGreaterThan(0.3);
  expect(await page.evaluate(() => call.getSnapshot().isPlaybackBlocked)).toBe(false);
});

test('a plain-http page is told so', async ({ page, site }) => {
  await page.goto(site.replace('127.0.0.1', 'shop.test'));
  expect(await problemOf(page)).toBe('insecure-page');
});

test.describe('on a secure page', () => {
  test.beforeEach(({ page, site }) => page.goto(site));

  test('the context is made before any await, and the microphone cancels echo', async ({ page }) => {
    const [contexts, { audio }] = await page.evaluate(
      () => (begin(), [seen.contexts.length, seen.constraints[0]]),
    );
    expect([contexts, audio.echoCancellation]).toEqual([1, true]);
  });

  for (const [inputFormat, rate] of Object.entries({ pcm16: 24_000, 'g711-ulaw': 8000, 'g711-alaw': 8000 })) {
    test(`a bundled worklet sends ${inputFormat} at its pitch and loudness, under a strict CSP`, async ({
      page,
    }) => {
      await page.evaluate(
        (inputFormat) => begin({ microphone: toneStream(500) }, { inputFormat }).ready,
        inputFormat,
      );
      await expect(async () => {
        const samples = await page.evaluate((format) => vendor.heard(format), inputFormat);
        const rises = samples.filter((sample, index) => sample >= 0 && samples[index - 1] < 0).length;
        expect((rises * rate) / samples.length).toBeCloseTo(500, -1);
        expect(rms(samples)).toBeCloseTo(0.354, 1);
      }).toPass({ ...often, timeout: 30_000 });
      expect(await page.evaluate(() => seen.violations)).toEqual([]);
    });
  }

  test('a worklet that the CSP blocks is named, and the microphone is released', async ({ page }) => {
    expect(await problemOf(page, { workletUrl: 'data:text/javascript,' })).toBe('worklet-blocked');
    expect(await page.evaluate(() => seen.tracks.map(({ readyState }) => readyState))).toEqual(['ended']);
  });

  test('chunks are played end to end, without a click between them', async ({ page }) => {
    const { gaps, steepest, rate } = await page.evaluate(async () => {
      await begin().ready;
      vendor.speak(4);
      const rate = seen.contexts[0].sampleRate;
      const samples = seen.started.flatMap(({ buffer }) => [...buffer.getChannelData(0)]);
      const ends = seen.started.map(({ when, buffer }) => Math.round(when * rate) + buffer.length);
      return {
        rate,
        gaps: seen.started.slice(1).map(({ when }, index) => Math.round(when * rate) - ends[index]),
        steepest: samples.reduce(
          (most, sample, index) => Math.max(most, index > 100 ? Math.abs(sample - samples[index - 1]) : 0),
          0,
        ),
      };
    });
    expect(gaps).toEqual([0, 0, 0]);
    expect(steepest).toBeCloseTo((Math.PI * 440) / rate, 3);
  });

  test('barge-in silences playback, and tells the vendor how much was heard', async ({ page }) => {
    await page.evaluate(() => begin().ready.then(() => vendor.speak(60)));
    await poll(page, () => seen.contexts[0].currentTime - seen.started[0].when).toBeGreaterThan(1.2);
    await poll(page, () => call.levels().output).toBeGreaterThan(0.3);
    const { least, most, state, truncate } = await page.evaluate(() => {
      const played = () => (seen.contexts[0].currentTime - seen.started[0].when) * 1000;
      const least = played();
      vendor.tell({ type: 'input_audio_buffer.speech_started', item_id: 'caller' });
      return { least, most: played(), state: call.state, truncate: vendor.sent.at(-1) };
    });
    expect([state, truncate.item_id]).toEqual(['listening', 'answer']);
    expect(truncate.audio_end_ms).toBeGreaterThan(least - 2);
    expect(truncate.audio_end_ms).toBeLessThan(most + 1);
    await poll(page, () => call.levels().output).toBe(0);
  });

  test('mute and half-duplex send silence, and leave the stream of the page alone', async ({ page }) => {
    await page.evaluate(() => begin({ microphone: (window.own = toneStream()), halfDuplex: true }).ready);
    await loudness(page).toBeGreaterThan(0.2);
    await page.evaluate(() => call.mute());
    await loudness(page).toBe(0);
    await page.evaluate(() => call.mute(false));
    await loudness(page).toBeGreaterThan(0.2);
    await page.evaluate(() => vendor.speak(30));
    await loudness(page).toBe(0);
    await page.evaluate(() => call.end());
    expect(
      await page.evaluate(() => own.getTracks().map((track) => [track.readyState, track.enabled])),
    ).toEqual([['live', true]]);
  });

  test('push-to-talk sends audio only while it is pressed', async ({ page }) => {
    await page.evaluate(() => begin({ microphone: toneStream() }, { turnDetection: 'push-to-talk' }).ready);
    await poll(page, () => seen.contexts[0].currentTime).toBeGreaterThan(0.7);
    expect(await page.evaluate(() => (call.talk(true), vendor.sent))).toEqual([
      { type: 'input_audio_buffer.clear' },
    ]);
    await loudness(page).toBeGreaterThan(0.2);
    await page.evaluate(() => call.talk(false));
    expect(await page.evaluate(() => vendor.sent.at(-1).type)).toBe('input_audio_buffer.commit');
  });

  const endings = {
    'a hang-up': () => begin().ready.then(() => call.end()),
    'a hang-up while the microphone is being asked for': () => begin().end(),
    'a hang-up while the dialect loads': () =>
      begin({ dialects: [() => (void call.end(), new Promise(() => {}))] }).ended,
    "the vendor's close": () => begin().ready.then(() => vendor.link.onClose(1000)),
    'a lost connection': () => begin({ maxReconnects: 0 }).ready.then(() => vendor.link.onClose(1006)),
    'a page that is hidden': () => begin().ready.then(() => dispatchEvent(new Event('pagehide'))),
  };
  for (const [name, end] of Object.entries(endings)) {
    test(`${name} releases the microphone`, async ({ page }) => {
      await page.evaluate(end);
      await poll(page, () => [
        call.state,
        seen.contexts[0].state,
        ...seen.tracks.map(({ readyState }) => readyState),
      ]).toEqual(['ended', 'closed', 'ended']);
    });
  }

  test("the agent's last words are played before its hang-up ends the call", async ({ page }) => {
    const played = await page.evaluate(async () => {
      await begin().ready;
      vendor.speak(1);
      vendor.link.onClose(1000);
      await call.ended;
      return seen.contexts[0].currentTime - seen.started[0].when;
    });
    expect(played).toBeGreaterThan(0.95);
  });

  test('the microphone can be changed, and one that is unplugged gives way to the default', async ({
    page,
  }) => {
    const { problem, device, chosen } = await page.evaluate(async () => {
      await begin({ microphone: 'gone since the last visit' }).ready;
      const chosen = (await sdk.listMicrophones()).at(-1).id;
      await call.setMicrophone(chosen);
      const problem = await call.setMicrophone('unknown').catch((error) => error.problem);
      const device = seen.tracks.at(-1).getSettings().deviceId;
      seen.tracks.at(-1).dispatchEvent(new Event('ended'));
      return { problem, device, chosen };
    });
    expect([problem, device]).toEqual(['microphone-missing', chosen]);
    await poll(page, () => [call.state, ...seen.tracks.map(({ readyState }) => readyState)]).toEqual([
      'listening',
      'ended',
      'ended',
      'live',
    ]);
  });

  test('a change of microphone during the first prompt leaves the call one, whichever of the two fails', async ({
    page,
  }) => {
    const failedChange = await page.evaluate(async () => {
      const problem = await begin()
        .setMicrophone(new MediaStream())
        .catch((error) => error.problem);
      await call.ready;
      return [problem, ...seen.tracks.map(({ readyState }) => readyState)];
    });
    expect(failedChange).toEqual(['microphone-missing', 'live']);

    await page.context().clearPermissions();
    await page.evaluate(async () => {
      await call.end();
      vendor.sent.length = 0;
      await begin().setMicrophone(toneStream());
      await call.ready;
    });
    await loudness(page).toBeGreaterThan(0.2);
  });

  test('a microphone that is denied is told from one that is missing, and neither leaves a record', async ({
    page,
    context,
  }) => {
    await context.clearPermissions();
    expect(await problemOf(page)).toBe('microphone-denied');
    expect(
      await page.evaluate(() =>
        begin({ microphone: new MediaStream() }).ready.catch(({ problem }) => problem),
      ),
    ).toBe('microphone-missing');
    expect(await page.evaluate(() => store.list())).toEqual([]);
  });

  test('a reload in the middle of a call keeps its turns, and completes it', async ({ page }) => {
    await page.evaluate(async () => {
      await begin().ready;
      call.send('Hello');
      vendor.tell({ type: 'response.output_audio_transcript.done', item_id: 'a', transcript: 'Welcome.' });
    });
    await poll(page, async () => (await store.list())[0]?.transcript.length).toBe(2);
    await page.evaluate(() =>
      vendor.tell({ type: 'response.output_audio_transcript.delta', item_id: 'b', delta: 'And' }),
    );
    await page.reload();
    const [record] = await page.evaluate(() => store.list());
    expect(record).toMatchObject({ state: 'completed', endReason: 'page-hidden' });
    expect(record.transcript.map(({ content }) => content)).toEqual(['Hello', 'Welcome.', 'And']);
    expect(
      await page.evaluate(async () => (await store.list(), [seen.completed.length, localStorage.length])),
    ).toEqual([1, 0]);
  });
});
