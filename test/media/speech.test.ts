import { createClient, trackCost, type Middleware } from 'llm-elements';
import { speak } from 'llm-elements/media';
import { openai } from 'llm-elements/providers';
import { wav } from '../../demo/simulator/media/files.js';
import { encode, hum } from '../../demo/simulator/voice/sound.js';
import { apiKey, expect, failure, samplesOf, test } from './support.js';

const text = 'Good evening.';
const humOf = (words: string[]) => Buffer.concat(words.map((word) => encode(hum(word, 200, 24_000), 'pcm')));

test.beforeEach(({ media }) => media.retireSpeechApi());

test.describe("OpenAI's Realtime API", () => {
  test('speaks by default, as a WAV file, and counts tokens', async ({ on, media }) => {
    const cost = trackCost({ 'gpt-realtime-2.1-mini': { input: 1e6, output: 2e6 } });
    const speech = await speak(on('openai', { middleware: [cost] }), { text });
    expect(speech).toMatchObject({
      model: 'gpt-realtime-2.1-mini',
      voice: 'alloy',
      transcript: text,
      audio: { mediaType: 'audio/wav', name: 'audio.wav' },
      usage: { inputTokens: 10, outputTokens: 20 },
      warnings: [],
    });
    expect(samplesOf(speech.audio).equals(humOf(['Good', ' evening.']))).toBe(true);
    expect(cost.total).toBe(50);
    await expect.poll(() => media.realtime.calls.map(({ isClosed }) => isClosed)).toEqual([true]);
  });

  test('takes the voice, speed, instructions and options, as middleware leaves them', async ({
    on,
    media,
  }) => {
    const louder: Middleware = {
      methods: ['audio'],
      provider: (context, next) =>
        next(Object.assign(context, { request: { ...context.request, text: 'HELLO' } })),
    };
    const providerOptions = { openai: { reasoning: { effort: 'minimal' } } };
    const options = {
      text,
      voice: 'marin',
      speed: 1.2,
      format: 'wav',
      instructions: 'Whisper',
      providerOptions,
    } as const;
    const speech = await speak(on('openai', { middleware: [louder] }), options);
    expect(speech).toMatchObject({ voice: 'marin', transcript: 'HELLO', warnings: [] });
    expect(media.realtime.calls[0]!.session).toMatchObject({
      instructions: expect.stringMatching(/word for word.*Whisper$/s),
      audio: { output: { voice: 'marin', speed: 1.2 } },
      reasoning: { effort: 'minimal' },
    });
    await speak(on('openai'), { text, voice: 'voice_1234' });
    expect(media.realtime.calls[1]!.session).toMatchObject({
      audio: { output: { voice: { id: 'voice_1234' } } },
    });
  });

  test('comes as near as it can to what only the Speech API had, and warns', async ({ on, media }) => {
    for (const [options, warning] of [
      [{ format: 'mp3' }, 'does not make mp3, so the audio is wav'],
      [{ format: 'opus' }, 'does not make opus'],
      [{ voice: 'nova' }, 'does not have the voice nova, so coral spoke'],
      [{ voice: 'onyx' }, 'cedar spoke'],
      [{ voice: 'fable' }, 'ballad spoke'],
      [{ speed: 3 }, 'no speed above 1.5'],
    ] as const) {
      const { audio, voice, warnings } = await speak(on('openai'), { text, ...options });
      expect([audio.mediaType, warnings]).toEqual(['audio/wav', [expect.stringContaining(warning)]]);
      expect(voice).toBe(media.realtime.calls.at(-1)!.voice);
    }
  });

  test('refuses what cannot be spoken, before any of it is paid for', async ({ on, media }) => {
    const telephone = { openai: { audio: { output: { format: { type: 'audio/pcmu' } } } } };
    for (const [options, cause] of [
      [{ text: 'a'.repeat(4097) }, 'at most 4096 characters'],
      [{ speed: NaN }, 'speed must be a number above 0'],
      [{ speed: 0.1 }, 'speed'],
      [{ providerOptions: telephone }, 'audio/pcm'],
      [{ providerOptions: { openai: { response_format: 'flac' } } }, 'response_format'],
    ] as const) {
      const error = await failure(speak(on('openai'), { text, ...options }));
      expect(error).toMatchObject({ code: 'invalid_request', message: expect.stringContaining(cause) });
    }
    expect(media.realtime.calls).toEqual([]);
  });

  for (const [kind, long, ending] of [
    ['sentences', 'Internationalisation, notwithstanding counterarguments, continues. '.repeat(20), /\.$/],
    ['Chinese', '今天天气很好，我们去公园。'.repeat(300), /。$/],
    ['one word', `a${'𠮷'.repeat(600)}`, /𠮷$/u],
  ] as const) {
    test(`reads a long text of ${kind} in passages, on one socket`, async ({ on, media }) => {
      const { transcript, usage, warnings } = await speak(on('openai'), { text: long });
      const [line, ...others] = media.realtime.calls;
      const passages = line!.turns.map((turn) => turn.text);
      expect(passages.length).toBeGreaterThan(2);
      for (const passage of passages) {
        expect(passage).toMatch(ending);
        expect(passage.length).toBeLessThanOrEqual(500);
      }
      expect(transcript!.replaceAll(' ', '')).toBe(long.replaceAll(' ', ''));
      expect([usage.outputTokens, warnings, others]).toEqual([20 * passages.length, [], []]);
    });
  }

  test('warns where the model said other words, and not for other punctuation', async ({ on, media }) => {
    media.realtime.reply('Good evening to you too!', 'good evening');
    expect(await speak(on('openai'), { text })).toMatchObject({
      transcript: 'Good evening to you too!',
      warnings: [expect.stringContaining('word for word')],
    });
    expect((await speak(on('openai'), { text })).warnings).toEqual([]);
  });

  test('a signal stops it in the middle, and closes the socket', async ({ on, media }) => {
    const controller = new AbortController();
    media.realtime.reply(() => (controller.abort(), { text, hold: true }));
    expect((await failure(speak(on('openai'), { text, signal: controller.signal }))).code).toBe('aborted');
    await expect.poll(() => media.realtime.calls[0]!.isClosed).toBe(true);
  });

  test('a socket that goes silent times out, and is not asked again', async ({ on, media }) => {
    media.realtime.reply({ text, hold: true });
    const error = await failure(speak(on('openai', { timeout: { stall: 300 } }), { text }));
    expect([error.code, media.realtime.calls.length]).toEqual(['timeout', 1]);
  });

  test('a socket that drops gives no half of the speech, and is tried again', async ({ on, media }) => {
    const drop = (line) => (line.drop(), text);
    media.realtime.reply(drop, drop);
    expect((await failure(speak(on('openai', { maxRetries: 0 }), { text }))).code).toBe('truncated');
    const { audio } = await speak(on('openai', { retryDelay: () => 0 }), { text });
    expect(samplesOf(audio).equals(humOf(['Good', ' evening.']))).toBe(true);
  });

  test('a failure on the socket has its code, and neither the key nor the token', async ({ on, media }) => {
    const done = (status: string, details: object) => ({
      type: 'response.done',
      response: { status, status_details: details },
    });
    const quoting = (code: string) => ({
      code,
      message: `No for ${apiKey}, ${media.realtime.tokens.at(-1)!.value}.`,
    });
    for (const [act, code, cause] of [
      [(line) => line.send({ type: 'error', error: quoting('invalid_api_key') }), 'auth', '[key], [key].'],
      [
        (line) => line.send(done('failed', { error: quoting('insufficient_quota') })),
        'quota',
        '[key], [key].',
      ],
      [(line) => line.hangUp(1011, quoting('').message), 'truncated', '[key], [key].'],
      [
        (line) => line.send(done('incomplete', { reason: 'content_filter' })),
        'invalid_output',
        'content_filter',
      ],
      [(line) => line.send(done('completed', {})), 'invalid_output', 'made no speech'],
      [(line) => line.send({ type: 'response.output_audio.delta', delta: '*' }), 'invalid_output', 'base64'],
    ] as const) {
      media.realtime.reply((line) => (act(line), text));
      const error = await failure(speak(on('openai', { maxRetries: 0 }), { text }));
      expect(error).toMatchObject({ code, message: expect.stringContaining(cause) });
      expect(`${error.stack} ${JSON.stringify(error)}`).not.toMatch(new RegExp(`${apiKey}|ek_`));
    }
  });

  test('a proxy that passes no sockets on is named as a cause', async ({ on, media }) => {
    media.fault({ json: { value: 'ek_for_no_socket' } });
    const error = await failure(speak(on('openai', { maxRetries: 0 }), { text }));
    expect(error).toMatchObject({ code: 'network', message: expect.stringContaining('passes WebSockets') });
  });
});

test.describe('the Speech API', () => {
  for (const [vendor, model, voice, mediaType] of [
    ['azure', 'my-deployment', 'nova', 'audio/mpeg'],
    ['compatible', 'kokoro-realtime', 'af_bella', 'audio/mpeg'],
    ['groq', 'canopylabs/orpheus-v1-english', 'troy', 'audio/wav'],
  ] as const) {
    test(`still speaks at ${vendor}`, async ({ on }) => {
      const speech = await speak(on(vendor), { text, model, voice, speed: 2 });
      expect(speech).toMatchObject({ audio: { mediaType }, voice, warnings: [] });
    });
  }

  test("says what to do once OpenAI's has ended", async ({ on }) => {
    const error = await failure(speak(on('openai'), { text, model: 'tts-1' }));
    expect(error).toMatchObject({
      code: 'invalid_request',
      message: expect.stringContaining('Without model'),
    });
  });

  test('stands in at a gateway that has no Realtime API', async ({ simulator }) => {
    const llm = createClient({ providers: [openai({ apiKey, baseUrl: simulator.baseUrl('compatible') })] });
    expect(await speak(llm, { text, voice: 'nova', format: 'mp3' })).toMatchObject({
      model: 'gpt-4o-mini-tts',
      voice: 'nova',
      audio: { mediaType: 'audio/mpeg' },
      warnings: [expect.stringContaining('so gpt-4o-mini-tts spoke')],
    });
  });

  test('does not stand in at OpenAI itself', async () => {
    const urls: unknown[] = [];
    const fetch = async (url: unknown) => (urls.push(url), Response.json({}, { status: 404 }));
    await failure(speak(createClient({ providers: [openai({ apiKey, fetch })] }), { text }));
    expect(urls).toEqual(['https://api.openai.com/v1/realtime/client_secrets']);
  });
});

test('Gemini gives a WAV file from its newer and its older models, each told the style in its way', async ({
  on,
  media,
}) => {
  for (const [model, part] of [
    [undefined, { text, speechMetadata: { style: 'Whisper' } }],
    ['gemini-2.5-flash-preview-tts', { text: `Whisper: ${text}` }],
  ] as const) {
    const speech = await speak(on('gemini'), { text, model, instructions: 'Whisper' });
    expect(speech).toMatchObject({ voice: 'Kore', usage: { outputTokens: 13 }, warnings: [] });
    expect(speech.audio.data).toBe(wav().toString('base64'));
    expect(media.requests.at(-1)!.body.contents).toEqual([{ role: 'user', parts: [part] }]);
  }
  const { warnings } = await speak(on('gemini'), { text, voice: 'Puck', speed: 2, format: 'mp3' });
  expect(warnings).toEqual([expect.stringContaining('speed'), expect.stringContaining('mp3')]);
  media.fault({ json: { promptFeedback: { blockReason: 'SAFETY' } } });
  expect((await failure(speak(on('gemini'), { text }))).message).toContain('no speech: SAFETY');
});

test('xAI makes MP3 and WAV, and warns of what it lacks', async ({ on, media }) => {
  const llm = on('xai');
  expect(await speak(llm, { text })).toMatchObject({
    voice: 'eve',
    audio: { mediaType: 'audio/mpeg' },
    warnings: [],
  });
  const { audio } = await speak(llm, { text, voice: 'ara', format: 'wav', speed: 1.1 });
  expect([audio.mediaType, media.requests[1]!.body]).toMatchObject([
    'audio/wav',
    { voice_id: 'ara', speed: 1.1 },
  ]);
  const { warnings, model } = await speak(llm, {
    text,
    model: 'other',
    format: 'opus',
    instructions: 'Whisper',
  });
  expect([model, warnings.join()]).toEqual(['grok-tts', expect.stringMatching(/other.*instructions.*opus/)]);
});

test('a vendor that is there for chat does not take speech from a later provider', async ({ on }) => {
  for (const first of ['gemini', 'xai', 'groq'] as const)
    expect((await speak(on([first, 'elevenlabs']), { text })).provider).toBe('elevenlabs');
  expect((await speak(on(['anthropic', 'gemini']), { text })).provider).toBe('gemini');
});
