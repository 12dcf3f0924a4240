import { createClient, tool } from 'llm-elements';
import { embed, generateImage, generateVideo, speak, transcribe } from 'llm-elements/media';
import { memoryCache, memoryRecords, memoryStore, openConversation } from 'llm-elements/storage';
import { fakeProvider, fakeVoice } from 'llm-elements/testing';
import { startCall } from 'llm-elements/voice';
import { apiKey, expect, failure, png, test } from '../media/support.js';

const all = async (records) => Promise.all((await records.list()).runs.map(({ id }) => records.get(id)));
const base64Of = async (records, file) =>
  Buffer.from(await (await records.readFile(file)).arrayBuffer()).toString('base64');

test('an edited image is recorded with both files apart, and they go with their run', async ({ on }) => {
  const records = memoryRecords();
  const image = new Blob([Buffer.from(png, 'base64')]);
  const { images } = await generateImage(on('openai', { middleware: [records] }), {
    prompt: 'Bluer',
    images: image,
  });
  const [run] = await all(records);
  expect(run).toMatchObject({ kind: 'image', state: 'completed', prompt: 'Bluer', stepCount: 1 });
  const [given, made] = run.steps[0].files;
  expect(run.steps[0].result.images).toEqual([made]);
  expect([await base64Of(records, given), await base64Of(records, made)]).toEqual([png, images[0].data]);
  expect(JSON.stringify(run)).not.toMatch(new RegExp(`${apiKey}|iVBOR`));
  await records.delete(run.id);
  expect(await records.readFile(made)).toBeUndefined();
});

test('speech and its transcription are recorded with their sound', async ({ on }) => {
  const records = memoryRecords();
  const llm = on('openai', { middleware: [records] });
  const { audio } = await speak(llm, { text: 'Hello' });
  const { text } = await transcribe(llm, { audio });
  const runs = await all(records);
  expect(runs).toMatchObject([
    { kind: 'audioToText', steps: [{ text }] },
    { kind: 'audio', prompt: 'Hello' },
  ]);
  for (const { steps } of runs) expect(await base64Of(records, steps[0].files[0])).toBe(audio.data);
});

test('the batches and retries of one call are one run, and a cached call costs nothing', async ({
  on,
  media,
}) => {
  const records = memoryRecords();
  const llm = on('openai', { middleware: [records], cache: memoryCache() });
  const options = { input: ['a', 'b', 'c'], batchSize: 2, concurrency: 1 };
  media.fault({}, { error: { kind: 'rate_limit', retryAfterMs: 1 } });
  const { usage, vectors } = await embed(llm, options);
  const [run, ...others] = await all(records);
  expect([run.state, run.error, run.usage, others]).toEqual(['completed', undefined, usage, []]);
  expect(run.steps.map(({ state }) => state)).toEqual(['completed', 'failed', 'completed']);
  expect(run.steps[0].result.vectors).toEqual({ count: 2, dimensions: vectors[0].length });
  await embed(llm, options);
  expect(await records.totals()).toEqual({ runs: 2, usage });
});

test('a media call that fails is a failed run, with the cause and not the stop that followed', async ({
  on,
  media,
}) => {
  const records = memoryRecords();
  media.fault({ stall: true }, { error: { kind: 'quota' } });
  await failure(embed(on('openai', { middleware: [records] }), { input: ['a', 'b'], batchSize: 1 }));
  expect(await all(records)).toMatchObject([{ state: 'failed', error: { code: 'quota' } }]);
});

test("a voice call's id finds the records of its tool calls, and its pass is not among them", async () => {
  const records = memoryRecords();
  const stamping = {
    provider: async (_context, next) => ({ ...(await next()), token: 'secret', url: 'wss://secret' }),
  };
  const llm = createClient({ providers: [fakeProvider('')], middleware: [records, stamping] });
  const voice = fakeVoice([{ toolCalls: [{ name: 'time' }] }, 'It is noon.']);
  const call = startCall(
    llm.agent({ key: 'clock', tools: { time: tool({ run: () => 'noon' }) } }),
    voice.options,
  );
  call.send('Time?');
  await expect.poll(() => call.transcript.at(-1)?.content).toBe('It is noon.');
  const { id, toolCalls } = await call.end();

  const run = await records.get(id);
  expect(run).toMatchObject({ kind: 'voice', agent: 'clock', state: 'completed' });
  expect(run.toolCalls).toMatchObject([{ callId: toolCalls[0].id, name: 'time', result: 'noon' }]);
  expect(JSON.stringify(run)).not.toContain('secret');
});

test("a voice call's run is found by its conversation", async () => {
  const records = memoryRecords();
  const chat = createClient({ providers: [fakeProvider('')], middleware: [records] }).chat();
  const conversation = await openConversation({ chat, store: memoryStore() });
  const call = startCall(chat, { ...fakeVoice().options, conversation });
  await call.ready;
  const { id } = await call.end();
  expect((await records.list({ conversationId: conversation.id })).runs).toMatchObject([
    { id, kind: 'voice' },
  ]);
});

test('a video is one step, however often it is polled, and is recorded with its file', async ({ on }) => {
  const records = memoryRecords();
  const { video } = await generateVideo(on('xai', { middleware: [records] }), {
    prompt: 'Waves',
    pollInterval: 1,
  });
  const runs = await all(records);
  expect(runs).toMatchObject([{ kind: 'video', state: 'completed', prompt: 'Waves', stepCount: 1 }]);
  expect(await base64Of(records, runs[0].steps[0].files[0])).toBe(video.data);
  expect(JSON.stringify(runs)).not.toContain(apiKey);
});
