import { createClient, limits } from 'llm-elements';
import {
  describeImage,
  describeVideo,
  generateImage,
  moderate,
  rerank,
  speak,
  transcribe,
} from 'llm-elements/media';
import { openaiCompatible } from 'llm-elements/providers';
import { startSimulator, type Exchange } from '../../demo/simulator/index.js';
import { mp3, mp4, wav } from '../../demo/simulator/media/files.js';
import { expect, failure, png, sizeOfPng, test } from './support.js';

const prompt = 'A lighthouse';
const webm = Buffer.from([0x1a, 0x45, 0xdf, 0xa3, 0, 0, 0, 0]);

test.describe('generateImage', () => {
  for (const vendor of ['openai', 'gemini'] as const) {
    test(`${vendor} makes a picture of the shape asked for, and edits it`, async ({ on, media }) => {
      const { images, usage, warnings } = await generateImage(on(vendor), { prompt, aspectRatio: '16:9' });
      expect(images).toEqual([
        { type: 'media', mediaType: 'image/png', name: 'image.png', data: expect.any(String) },
      ]);
      const [width, height] = sizeOfPng(images[0]?.data);
      expect(width! / height!).toBeCloseTo(16 / 9, 1);
      expect([usage.inputTokens, usage.outputTokens, warnings]).toEqual([
        4,
        vendor === 'openai' ? 272 : 1150,
        [],
      ]);

      await generateImage(on(vendor), { prompt: 'At night', images });
      expect(JSON.stringify(media.requests[1]?.body)).toContain(images[0]?.data);
    });
  }

  test('OpenAI gets several images and a mask as files, with the other fields beside them', async ({
    on,
    media,
  }) => {
    const misnamed = new File([Buffer.from(png, 'base64')], 'scan.txt', { type: 'text/plain' });
    const providerOptions = { openai: { quality: 'high' }, gemini: { other: 1 } };
    const options = {
      prompt,
      images: [png, misnamed],
      mask: png,
      count: 2,
      size: '1536x1024',
      providerOptions,
    };
    expect((await generateImage(on('openai'), options)).images).toHaveLength(2);
    const file = { name: 'file.png', type: 'image/png', data: png };
    expect(media.requests[0]?.body).toMatchObject({
      image: [file, file],
      mask: file,
      n: '2',
      size: '1536x1024',
      quality: 'high',
    });
  });

  test('Gemini warns of what it cannot honour, and refuses a mask', async ({ on }) => {
    const { warnings } = await generateImage(on('gemini'), { prompt, count: 3, size: '512x512' });
    expect(warnings).toEqual([expect.stringContaining('size'), expect.stringContaining('1 of 3')]);
    expect((await failure(generateImage(on('gemini'), { prompt, images: [png], mask: png }))).code).toBe(
      'unsupported',
    );
  });

  test('an answer with no image says why', async ({ on, media }) => {
    const candidates = [
      { finishReason: 'IMAGE_SAFETY', content: { parts: [{ text: 'I cannot draw that.' }] } },
    ];
    media.fault(
      { json: { candidates } },
      { json: { promptFeedback: { blockReason: 'PROHIBITED_CONTENT' } } },
    );
    expect((await failure(generateImage(on('gemini'), { prompt }))).message).toContain(
      'IMAGE_SAFETY, I cannot draw',
    );
    expect((await failure(generateImage(on('gemini'), { prompt }))).message).toContain('PROHIBITED_CONTENT');
  });

  test('an image that comes as an address is fetched with no key, or else left as that', async ({
    on,
    media,
  }) => {
    const seen: unknown[] = [];
    function handle({ headers, path, response }: Exchange) {
      seen.push(headers.authorization);
      if (path === '/here.png') response.end(Buffer.from(png, 'base64'));
      else response.destroy();
      return true;
    }
    const host = await startSimulator({ extensions: [{ handle }] });
    const urls = ['here', 'lost'].map((name) => `${host.url}/files/${name}.png`);
    media.fault({ json: { data: urls.map((url) => ({ url })) } });
    const result = await generateImage(on('compatible'), { prompt, model: 'flux' }).finally(host.close);
    expect(result).toMatchObject({
      images: [{ data: png }, { url: urls[1] }],
      warnings: [expect.any(String)],
    });
    expect([seen, media.requests.length]).toEqual([[undefined, undefined], 1]);
  });

  test("a file host whose port only begins like the server's does not get the base URL's query", async () => {
    const urls: unknown[] = [];
    const url = 'http://127.0.0.1:8000/a.png';
    const provider = openaiCompatible({
      baseUrl: 'http://127.0.0.1:800?code=hidden',
      fetch: async (asked) =>
        urls.push(asked) === 1
          ? Response.json({ data: [{ url }] })
          : new Response(Buffer.from(png, 'base64')),
    });
    await generateImage(createClient({ providers: [provider] }), { prompt, model: 'flux' });
    expect(urls).toEqual(['http://127.0.0.1:800/images/generations?code=hidden', url]);
  });

  test('an SVG has its own type', async ({ on, media }) => {
    media.fault({ json: { output_format: 'svg', data: [{ b64_json: btoa('<svg></svg>') }] } });
    expect((await generateImage(on('openai'), { prompt })).images).toMatchObject([
      { mediaType: 'image/svg+xml', name: 'image.svg' },
    ]);
  });

  test('a picture that was paid for is not lost to the limit on attachments', async ({ on }) => {
    const { attachmentSize } = limits;
    limits.attachmentSize = 100;
    const { images } = await generateImage(on('openai'), { prompt }).finally(() =>
      Object.assign(limits, { attachmentSize }),
    );
    expect(atob(images[0]!.data!).length).toBeGreaterThan(100);
  });

  test('bad input is named, and nothing is sent', async ({ on, media }) => {
    for (const [options, words] of [
      [{ prompt: ' ' }, 'prompt must be'],
      [{ count: 1.5 }, 'count must be'],
      [{ aspectRatio: 'wide' }, 'aspectRatio must be'],
      [{ mask: png }, 'needs an image'],
      [{ images: [new File([new Uint8Array(wav())], 'a.png')] }, 'a.png is audio/wav'],
      [{ images: ['https://example.com/a.png'] }, 'takes no URL'],
    ] as const) {
      expect((await failure(generateImage(on('openai'), { prompt, ...options }))).message).toContain(words);
    }
    expect(media.requests).toEqual([]);
  });
});

test.describe('speak', () => {
  for (const vendor of ['openai', 'elevenlabs'] as const) {
    test(`${vendor} speaks in each format with no voice named, and transcribes it`, async ({ on }) => {
      const llm = on(vendor, { defaults: { audio: vendor === 'openai' ? 'gpt-4o-mini-tts' : undefined } });
      for (const [format, mediaType] of [
        [undefined, 'audio/mpeg'],
        ['wav', 'audio/wav'],
        ['opus', 'audio/ogg'],
      ] as const) {
        const { audio, voice } = await speak(llm, { text: 'Hello', format, speed: 1.1 });
        expect([audio.mediaType, voice]).toEqual([
          mediaType,
          vendor === 'openai' ? 'alloy' : 'simulatedVoice000001',
        ]);
        expect((await transcribe(llm, { audio })).text).toBe('Hello from the simulator.');
      }
    });

    test(`${vendor}'s refusal of a voice is passed on`, async ({ on }) => {
      const error = await failure(speak(on(vendor), { text: 'Hello', voice: 'nobody' }));
      expect(error).toMatchObject({ code: 'invalid_request', message: expect.stringContaining('voice') });
    });
  }

  test("ElevenLabs' settings are merged, and the bytes arrive whole", async ({ on, media }) => {
    const providerOptions = { elevenlabs: { voice_settings: { stability: 0.3 } } };
    const options = {
      text: 'Hi',
      voice: 'a'.repeat(20),
      speed: 0.8,
      instructions: 'Whisper',
      providerOptions,
    };
    const { audio, warnings } = await speak(on('elevenlabs'), options);
    expect(media.requests.map(({ body }) => body)).toEqual([
      { text: 'Hi', model_id: 'eleven_multilingual_v2', voice_settings: { speed: 0.8, stability: 0.3 } },
    ]);
    expect([audio.data, warnings]).toEqual([
      mp3().toString('base64'),
      [expect.stringContaining('instructions')],
    ]);
  });

  test('a voice cannot change the path', async ({ on, media }) => {
    expect((await failure(speak(on('elevenlabs'), { text: 'Hi', voice: '../voices' }))).message).toContain(
      'voice must be',
    );
    expect(media.requests).toEqual([]);
  });
});

test.describe('transcribe', () => {
  test('a file gets the ending that its bytes call for, however it was named or given', async ({
    on,
    media,
  }) => {
    const bytes = new Uint8Array(wav());
    for (const audio of [
      new Blob([webm], { type: 'audio/webm;codecs=opus' }),
      new Blob([new Uint8Array(mp4())], { type: 'audio/mp4' }),
      new File([bytes], 'Notiz "1".MP3', { type: 'audio/mpeg' }),
      `data:application/octet-stream;base64,${wav().toString('base64')}`,
      mp4(),
    ]) {
      await transcribe(on('openai'), { audio });
    }
    const names = ['webm', 'm4a', 'wav', 'wav', 'mp4'].map((ending) => ({
      body: { file: { name: `file.${ending}` } },
    }));
    expect(media.requests).toMatchObject(names);
  });

  test("a browser's language tag is accepted, and lists go as OpenAI reads them", async ({ on, media }) => {
    const providerOptions = { openai: { keywords: ['Acme', 'Zed'] } };
    const result = await transcribe(on('openai'), {
      audio: wav(),
      language: 'pt-BR',
      prompt: 'Acme',
      providerOptions,
    });
    expect(result).toMatchObject({ language: 'pt', usage: { inputTokens: 14, outputTokens: 6 } });
    expect(media.requests[0]?.body).toMatchObject({ keywords: ['Acme', 'Zed'], prompt: 'Acme' });
  });

  test('the language goes as a list to the model that takes one, and alone to others', async ({
    on,
    media,
  }) => {
    for (const model of ['gpt-transcribe', 'whisper-1'])
      expect((await transcribe(on('openai'), { audio: wav(), language: 'de', model })).language).toBe('de');
    expect(media.requests.map(({ body }) => [body.languages, body.language])).toEqual([
      [['de'], undefined],
      [undefined, 'de'],
    ]);
  });

  test('words come with their times and speakers', async ({ on }) => {
    const { words } = await transcribe(on('elevenlabs'), {
      audio: wav(),
      providerOptions: { elevenlabs: { diarize: true } },
    });
    expect(words).toHaveLength(4);
    expect(words[1]).toEqual({ text: 'from', start: 0.5, end: 0.75, speaker: 'speaker_0' });
  });

  test('silence is an empty text, and a picture or an empty recording an error', async ({ on, media }) => {
    media.fault({ json: { text: '' } });
    expect((await transcribe(on('openai'), { audio: wav() })).text).toBe('');
    expect((await failure(transcribe(on('openai'), { audio: png }))).message).toContain('is image/png');
    expect((await failure(transcribe(on('openai'), { audio: new Blob([]) }))).message).toContain('is empty');
  });
});

test.describe('rerank', () => {
  const options = { query: 'rain in Oslo', documents: ['Sun', 'Rain in Oslo', 'Oslo'] };

  for (const vendor of ['cohere', 'compatible'] as const) {
    test(`${vendor} gives the best first, and no more than were asked for`, async ({ on }) => {
      const { results } = await rerank(on(vendor), { ...options, topN: 2, model: 'rerank-v4.0-pro' });
      expect(results).toEqual([
        { index: 1, score: 1 },
        { index: 2, score: 1 / 3 },
      ]);
    });
  }

  test('an index that names no document is an error, and no documents cost no request', async ({
    on,
    media,
  }) => {
    media.fault({ json: { results: [{ index: 3, relevance_score: 1 }] } });
    expect((await failure(rerank(on('cohere'), options))).code).toBe('invalid_output');
    expect((await rerank(on('cohere'), { ...options, documents: [] })).results).toEqual([]);
    expect(media.requests).toHaveLength(1);
  });
});

test.describe('moderate', () => {
  test('each text gets a verdict, and an image is judged with its text', async ({ on, media }) => {
    expect(await moderate(on('openai'), { input: ['Hello', 'We attack'] })).toMatchObject({
      flagged: true,
      results: [
        { flagged: false, categories: [] },
        { flagged: true, categories: ['violence'], scores: { violence: 0.9 } },
      ],
    });
    expect((await moderate(on('openai'), { input: ['a', 'b'], image: png })).results).toHaveLength(1);
    expect((await moderate(on('openai'), { image: png })).flagged).toBe(false);
    expect(media.requests[2]?.body.input).toEqual([
      { type: 'image_url', image_url: { url: `data:image/png;base64,${png}` } },
    ]);
  });

  test('a missing verdict is never a pass', async ({ on, media }) => {
    media.fault({ json: { results: [{ flagged: false }] } }, { json: { results: [{}, {}] } });
    for (const _ of [1, 2])
      expect((await failure(moderate(on('openai'), { input: ['a', 'b'] }))).code).toBe('invalid_output');
  });
});

test.describe('describing', () => {
  for (const vendor of ['openai', 'anthropic', 'gemini', 'deepseek', 'compatible'] as const) {
    test(`${vendor} describes images with its chat model`, async ({ on, simulator }) => {
      simulator.reply({ reasoning: 'Look.', text: 'Two dots.' });
      const result = await describeImage(on(vendor), { image: [png, png], prompt: 'How many?' });
      expect(result).toMatchObject({ text: 'Two dots.', stopReason: 'stop', provider: vendor });
      expect(simulator.requests).toMatchObject([
        { prompt: 'How many?', media: [{ data: png }, { data: png }] },
      ]);
    });
  }

  test('a video goes to the provider that takes one, as bytes or by an address with no ending', async ({
    on,
    simulator,
  }) => {
    simulator.respond('A wave.');
    const llm = on(['openai', 'gemini']);
    expect(await describeVideo(llm, { video: mp4() })).toMatchObject({ text: 'A wave.', provider: 'gemini' });
    await describeVideo(llm, { video: 'https://example.com/files/abc' });
    expect(simulator.requests.map(({ media }) => media[0]?.mediaType)).toEqual(['video/mp4', 'video/mp4']);
  });
});
