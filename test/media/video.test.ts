import { createClient, type Middleware } from 'llm-elements';
import { abandonedJob, generateVideo, type MediaEvent } from 'llm-elements/media';
import { gemini, xai } from 'llm-elements/providers';
import { mp4 } from '../../demo/simulator/media/files.js';
import { apiKey, busy, expect, failure, png, test } from './support.js';

const quick = { prompt: 'A wave', pollInterval: 1 };
/** Gemini gives one this large as a file. */
const large = { ...quick, resolution: '1080p' };
const video = { type: 'media', mediaType: 'video/mp4', name: 'video.mp4', data: mp4().toString('base64') };
const doneAt = (url: string) => ({ json: { status: 'done', video: { url } } });

for (const vendor of ['xai', 'gemini'] as const) {
  test.describe(vendor, () => {
    test('a job is started, polled and fetched, and the file host gets no key', async ({ on, media }) => {
      const events: MediaEvent[] = [];
      const settings = { image: png, duration: 6, aspectRatio: '9:16', resolution: '1080p' };
      const result = await generateVideo(on(vendor), {
        ...quick,
        ...settings,
        on: (event) => events.push(event),
      });
      expect(result.video).toEqual(video);
      expect(events.map(({ type }) => type).join()).toBe('started,progress,progress,progress,completed');
      expect(events[3]).toMatchObject({ job: result.job, progress: vendor === 'xai' ? 0.66 : undefined });
      for (const value of [png, 6, '9:16', '1080p'])
        expect(JSON.stringify(media.requests[0]?.body)).toContain(String(value));
      expect(media.fileRequests).toHaveLength(1);
      expect(JSON.stringify(media.fileRequests)).not.toContain(apiKey);
    });

    for (const [what, fault] of Object.entries({
      'a lost answer': { drop: true },
      'a server error': { error: { kind: 'server', retryAfterMs: 1 } },
    } as const)) {
      test(`a start that ends in ${what} is not sent again`, async ({ on, media }) => {
        media.fault(fault);
        const error = await failure(generateVideo(on(vendor, { maxRetries: 5 }), quick));
        expect(error).toMatchObject({
          retryable: false,
          message: expect.stringContaining('may have started'),
        });
        expect(media.requests).toHaveLength(1);
      });
    }

    test('a start that was refused is sent again', async ({ on, media }) => {
      media.fault(busy);
      expect((await generateVideo(on(vendor), quick)).video).toEqual(video);
      expect(media.jobCount).toBe(1);
    });

    test('polling outlasts more failures than the client retries', async ({ on, media }) => {
      media.fault({}, { drop: true }, { error: { kind: 'server' } }, busy, { error: { kind: 'overloaded' } });
      expect((await generateVideo(on(vendor, { maxRetries: 0 }), quick)).video).toEqual(video);
      expect(media.jobCount).toBe(1);
    });

    test('a job that takes too long is named, and can be picked up by another client', async ({
      on,
      media,
    }) => {
      media.videos({ pendingPolls: 1e9 });
      const error = await failure(generateVideo(on(vendor), { ...quick, maxWait: 30 }));
      const job = abandonedJob(error)!;
      expect(error).toMatchObject({
        code: 'timeout',
        retryable: false,
        message: expect.stringContaining(job.id),
      });

      media.videos({ pendingPolls: 0 });
      const later = on(vendor === 'xai' ? ['gemini', 'xai'] : ['xai', 'gemini']);
      const result = await generateVideo(later, { job: JSON.parse(JSON.stringify(job)) });
      expect(result).toMatchObject({ video, job, provider: vendor, model: job.model });
      expect(media.jobCount).toBe(1);
    });

    for (const [outcome, words] of [
      ['failed', 'The render failed.'],
      ['filtered', 'moderation'],
    ] as const) {
      test(`a job that ends ${outcome} is final, and says why`, async ({ on, media }) => {
        media.videos({ outcome, pendingPolls: 0 });
        const error = await failure(generateVideo(on(vendor), quick));
        expect(error).toMatchObject({
          code: 'provider',
          retryable: false,
          message: expect.stringContaining(words),
        });
        expect(abandonedJob(error)).toBeUndefined();
        expect(media.requests).toHaveLength(2);
      });
    }
  });
}

const interaction = (status: string, step: object) => ({
  json: { status, steps: [{ type: 'model_output', ...step }] },
});

test("Gemini's small video comes inside the last poll, with its tokens", async ({ on, media }) => {
  media.fault({}, { json: { status: 'queued' } });
  const result = await generateVideo(on('gemini'), quick);
  expect(result).toMatchObject({
    video,
    model: 'gemini-omni-1.2-flash',
    usage: { inputTokens: 10, outputTokens: 520, reasoningTokens: 20, totalTokens: 530 },
  });
  expect(media.fileRequests).toEqual([]);
});

test("Gemini's own file is fetched through the base URL, however it is named", async ({
  simulator,
  media,
}) => {
  const google = 'https://generativelanguage.googleapis.com/v1beta';
  for (const uri of ['files/a-1', `${google}/files/a-1`, `${google}/files/a-1:download?alt=media`]) {
    media.fault({}, interaction('completed', { content: [{ type: 'video', uri }] }));
    const provider = gemini({
      apiKey,
      baseUrl: simulator.baseUrl('gemini'),
      fetch: (url, init) =>
        (url as string).startsWith(google) ? Promise.reject(new Error('Past the proxy')) : fetch(url, init),
    });
    expect((await generateVideo(createClient({ providers: [provider] }), quick)).video).toEqual(video);
    expect(media.requests.at(-1)?.path).toBe('/files/a-1:download');
  }
});

test("Gemini's file is fetched only once it has been processed", async ({ on, media }) => {
  const done = interaction('completed', { content: [{ type: 'video', uri: 'files/a-1' }] });
  media.fault({}, done, { json: { state: 'PROCESSING' } }, done, busy, done);
  expect((await generateVideo(on('gemini'), large)).video).toEqual(video);
  expect(media.requests.map(({ path }) => path).filter((path) => path.startsWith('/files'))).toEqual([
    ...Array.from({ length: 3 }, () => '/files/a-1'),
    '/files/a-1:download',
  ]);

  media.fault({}, done, { json: { state: 'FAILED', error: { code: 13, message: 'It is damaged.' } } });
  const error = await failure(generateVideo(on('gemini'), large));
  expect([error.message, abandonedJob(error)]).toEqual([
    expect.stringContaining('It is damaged.'),
    undefined,
  ]);
});

test('a Gemini job that ends without a video gives its words, or its status', async ({ on, media }) => {
  for (const [status, step, words] of [
    ['completed', { content: [{ type: 'text', text: 'I cannot show that.' }] }, 'I cannot show that.'],
    ['failed', { error: { message: 'Out of capacity.' } }, 'Out of capacity.'],
    ['cancelled', {}, 'Its status is cancelled.'],
  ] as const) {
    media.fault({}, interaction(status, step));
    expect((await failure(generateVideo(on('gemini'), quick))).message).toContain(words);
  }
});

test('stopping ends the wait at once, and names the job', async ({ on }) => {
  const controller = new AbortController();
  const work = generateVideo(on('xai'), {
    prompt: 'A wave',
    pollInterval: 1e9,
    signal: controller.signal,
    on: (event) => event.type === 'progress' && event.progress && controller.abort(),
  });
  const error = await failure(work);
  expect([error.code, abandonedJob(error)?.id]).toEqual(['aborted', 'job-1']);
});

test('the time bound cuts a poll that hangs', async ({ on, media }) => {
  media.fault({}, { stall: true });
  expect((await failure(generateVideo(on('xai'), { ...quick, maxWait: 50 }))).message).toContain('maxWait');
});

test('a poll that cannot succeed gives up the job by name', async ({ on, media }) => {
  media.fault({}, { error: { kind: 'auth' } });
  const error = await failure(generateVideo(on('xai'), quick));
  expect([error.code, abandonedJob(error)?.id]).toEqual(['auth', 'job-1']);
});

test('middleware that retries by itself starts no second job', async ({ on, media }) => {
  const again: Middleware = { provider: (_, next) => next().catch(() => next()) };
  const llm = on('xai', { middleware: [again] });
  media.fault({}, { error: { kind: 'auth' } });
  expect((await generateVideo(llm, quick)).video).toEqual(video);
  expect(media.jobCount).toBe(1);

  media.fault({ drop: true });
  expect((await failure(generateVideo(llm, quick))).code).toBe('network');
  expect(media.jobCount).toBe(2);
});

test('a download is tried again, and one that keeps failing leaves the job to pick up', async ({
  on,
  media,
}) => {
  media.videos({ pendingPolls: 0 });
  media.fault({}, {}, { drop: true });
  expect((await generateVideo(on('gemini'), large)).video).toEqual(video);
  media.fault({}, {}, { drop: true }, { drop: true }, { drop: true });
  expect(abandonedJob(await failure(generateVideo(on('gemini'), large)))?.id).toMatch(/job-2$/);
});

test('a public file that cannot be fetched is given by its address', async ({ simulator, media }) => {
  const provider = xai({
    apiKey,
    baseUrl: simulator.baseUrl('xai'),
    fetch: (url, init) =>
      (url as string).endsWith('.mp4') ? Promise.reject(new TypeError('CORS')) : fetch(url, init),
  });
  media.videos({ pendingPolls: 0 });
  const result = await generateVideo(createClient({ providers: [provider] }), quick);
  expect(result.video).toEqual({
    type: 'media',
    mediaType: 'video/mp4',
    url: expect.stringMatching(/video\.mp4$/),
  });
  expect(result.warnings).toEqual([expect.stringContaining('by its URL')]);
});

test("a proxy's own headers and query stay off the file host", async ({ simulator, media }) => {
  const baseUrl = `${simulator.baseUrl('gemini')}?code=hidden`;
  const llm = createClient({
    providers: [gemini({ apiKey, baseUrl, headers: { 'x-proxy-token': 'hidden' } })],
  });
  await generateVideo(llm, large);
  expect(media.fileRequests).toHaveLength(1);
  expect(JSON.stringify(media.fileRequests)).not.toContain('hidden');
});

test('an address that is not on the web is not fetched', async ({ on, media }) => {
  media.fault({}, doneAt('/models'));
  expect((await failure(generateVideo(on('xai'), quick))).code).toBe('invalid_output');
  expect(media.requests).toHaveLength(2);
});

test('a stored job that is damaged is refused before any request', async ({ on, media }) => {
  for (const id of ['', '../models', 'a//b', undefined]) {
    const job = { provider: 'xai', model: '', id: id as string };
    expect((await failure(generateVideo(on('xai'), { job }))).message).toContain('job must be');
  }
  expect(media.requests).toEqual([]);
});
