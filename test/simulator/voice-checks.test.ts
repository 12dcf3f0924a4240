import { once } from 'node:events';
import { createClient } from 'llm-elements';
import { openai } from 'llm-elements/providers';
import { decodeAudio, startCall } from 'llm-elements/voice';
import { WebSocket } from 'ws';
import { encode } from '../../demo/simulator/voice/sound.js';
import { withoutDevices } from '../support/voice-node.js';
import { apiKey, expect, test } from '../support/voice.js';

const keys = { authorization: `Bearer ${apiKey}`, 'x-goog-api-key': apiKey, 'xi-api-key': apiKey };
const session = { type: 'realtime', model: 'gpt-realtime-2.1' };
const service = 'google.ai.generativelanguage.v1alpha.GenerativeService.BidiGenerateContentConstrained';

const post = (voice, path, body, headers = keys) =>
  fetch(voice.simulator.url + path, { method: 'POST', headers, body: JSON.stringify(body) });

async function open(voice, path, protocols = []) {
  const socket = new WebSocket(voice.simulator.url.replace('http', 'ws') + path, protocols);
  const frames = [];
  socket.on('message', (data: Buffer, isBinary) => frames.push({ ...JSON.parse(data.toString()), isBinary }));
  const closed = new Promise((resolve) =>
    socket.on('close', (code, reason) => resolve([code, String(reason)])),
  );
  await once(socket, 'open');
  const all = (type) => frames.filter((frame) => frame.type === type || type in frame);
  return {
    all,
    closed,
    send: (...sent) => sent.forEach((frame) => socket.send(JSON.stringify(frame))),
    async next(type, index = 0) {
      await expect.poll(() => all(type).length).toBeGreaterThan(index);
      return all(type)[index];
    },
  };
}

const openWith = (voice, token) =>
  open(voice, '/openai/v1/realtime?model=m', ['realtime', `openai-insecure-api-key.${token}`]);

async function openOpenai(voice, more = {}) {
  const answer = await post(voice, '/openai/v1/realtime/client_secrets', {
    session: { ...session, ...more },
  });
  return openWith(voice, (await answer.json()).value);
}

async function geminiPath(voice, body) {
  const { name } = await (await post(voice, '/gemini/v1alpha/auth_tokens', body)).json();
  return `/gemini/ws/${service}?access_token=${name}`;
}

const simulated = { pcm16: 'pcm', 'g711-ulaw': 'pcmu', 'g711-alaw': 'pcma' };

function append(level, ms, format = 'pcm16', rate = 24_000) {
  const tone = Float32Array.from({ length: (ms * rate) / 1000 }, (_, index) => level * Math.sin(index / 5));
  return {
    type: 'input_audio_buffer.append',
    audio: encode(tone, simulated[format]).toString('base64'),
  };
}

for (const [vendor, body, cause] of [
  ['openai', { session: { ...session, temperature: 0.5 } }, "Unknown parameter: 'session.temperature'"],
  ['openai', { session: { model: 'm' } }, 'session.type'],
  ['openai', { session: { ...session, audio: { output: { voice: 'nova' } } } }, 'voice'],
  ['openai', { session: { ...session, max_output_tokens: 5000 } }, 'max_output_tokens'],
  ['openai', { session: { ...session, tools: [{ type: 'function', name: 'a.b' }] } }, 'tools.0.name'],
  ['openai', { expires_after: { anchor: 'created_at', seconds: 5 } }, 'seconds'],
  ['xai', { expires_after: { anchor: 'created_at', seconds: 60 } }, 'expires_after.anchor'],
  ['xai', { session: {} }, "Unknown parameter: 'session'"],
] as const) {
  test(`${vendor} mints no token with a wrong ${cause}`, async ({ voice }) => {
    const response = await post(voice, `/${vendor}/v1/realtime/client_secrets`, body);
    expect([response.status, (await response.json()).error.message]).toEqual([
      400,
      expect.stringContaining(cause),
    ]);
  });
}

test('only the key mints, and only a fresh token of that vendor connects', async ({ voice }) => {
  const path = '/openai/v1/realtime/client_secrets';
  expect((await post(voice, path, {}, { authorization: 'Bearer wrong' })).status).toBe(401);
  const { value } = await (await post(voice, path, { session })).json();
  await expect(openWith(voice, apiKey)).rejects.toThrow('401');
  await expect(open(voice, '/xai/v1/realtime', [`xai-client-secret.${value}`])).rejects.toThrow('401');
  await openWith(voice, value);
  voice.tokens[0].expiresAt = Date.now();
  await expect(openWith(voice, value)).rejects.toThrow('401');
});

test('a second response.create is refused while a response is open', async ({ voice }) => {
  voice.reply({ text: 'Wait.', hold: true });
  const client = await openOpenai(voice);
  client.send({ type: 'response.create' }, { type: 'response.create', event_id: 'second' });
  expect((await client.next('error')).error).toMatchObject({
    code: 'conversation_already_has_active_response',
    event_id: 'second',
  });
  voice.calls[0].release();
  expect((await client.next('response.done')).response.status).toBe('completed');
});

test('an answer cannot be truncated past the end of its audio', async ({ voice }) => {
  voice.reply({ text: 'One two', audioMs: 500 });
  const client = await openOpenai(voice);
  client.send({ type: 'response.create' });
  const { item_id } = await client.next('response.output_audio.done');
  const truncate = (audio_end_ms) => ({
    type: 'conversation.item.truncate',
    item_id,
    content_index: 0,
    audio_end_ms,
  });
  client.send(truncate(501), truncate(500));
  await client.next('conversation.item.truncated');
  expect(voice.calls[0]).toMatchObject({ truncations: [500], refused: [expect.stringContaining('501 ms')] });
});

test('an empty commit, an idle cancel, an unknown call id and an unknown field are errors', async ({
  voice,
}) => {
  const client = await openOpenai(voice);
  client.send(
    { type: 'input_audio_buffer.commit' },
    { type: 'response.cancel' },
    { type: 'conversation.item.create', item: { type: 'function_call_output', call_id: 'x', output: '' } },
    { type: 'session.update', session: { type: 'realtime', modalities: ['audio'] } },
  );
  await client.next('error', 3);
  expect(client.all('error').map(({ error }) => error.code)).toEqual([
    'input_audio_buffer_commit_empty',
    'response_cancel_not_active',
    'invalid_tool_call_id',
    'unknown_parameter',
  ]);
});

for (const [type, format, rate] of [
  ['audio/pcm', 'pcm16', 24_000],
  ['audio/pcmu', 'g711-ulaw', 8000],
  ['audio/pcma', 'g711-alaw', 8000],
]) {
  test(`speech in ${type} is found by its energy, measured, and answered with sound`, async ({ voice }) => {
    voice.reply({ text: 'Hello', audioMs: 300 });
    const client = await openOpenai(voice, {
      audio: { input: { format: { type } }, output: { format: { type } } },
    });
    const sound = (level, ms) => append(level, ms, format, rate);
    client.send(sound(0.005, 400), sound(0.5, 20), sound(0, 400), sound(0.5, 600), sound(0, 400));
    await client.next('response.done');

    expect(client.all('input_audio_buffer.speech_started')).toHaveLength(1);
    expect(voice.calls[0].audio).toMatchObject({ ms: 1820, speechMs: 600, peak: expect.closeTo(0.354, 1) });
    const heard = decodeAudio(
      Buffer.from(client.all('response.output_audio.delta')[0].delta, 'base64'),
      format,
    );
    expect(heard).toHaveLength(rate * 0.3);
    expect(Math.hypot(...heard) / Math.sqrt(heard.length)).toBeCloseTo(0.14, 1);
  });
}

test("xAI detects no speech until it is asked to, and refuses OpenAI's session", async ({ voice }) => {
  const { value } = await (await post(voice, '/xai/v1/realtime/client_secrets', {})).json();
  const client = await open(voice, '/xai/v1/realtime', [`xai-client-secret.${value}`]);
  client.send(append(0.5, 200), append(0, 600), { type: 'session.update', session: { type: 'realtime' } });
  expect((await client.next('error')).error.message).toContain('session.type');
  expect(client.all('input_audio_buffer.speech_started')).toEqual([]);
});

test("a Gemini token works once, and its setup overrules the browser's", async ({ voice }) => {
  const saying = (text) => ({ model: 'models/live', systemInstruction: { parts: [{ text }] } });
  const path = await geminiPath(voice, { bidiGenerateContentSetup: saying('Locked') });
  const client = await open(voice, path);
  client.send({ setup: saying('Mine') });
  expect((await client.next('setupComplete')).isBinary).toBe(true);
  expect(voice.calls[0].instructions).toBe('Locked');
  await expect(open(voice, path)).rejects.toThrow('401');

  client.send({ realtimeInput: { activityStart: {} } });
  expect(await client.closed).toEqual([1007, expect.stringContaining('automatic detection')]);
});

test('a vendor whose time is up ends the call as a time limit', async ({ voice }) => {
  const chat = createClient({ providers: [openai(voice.at('openai'))] }).chat();
  const call = startCall(chat.voice({ transport: 'websocket' }), withoutDevices());
  await call.ready;
  voice.calls[0].expire();
  expect(await call.ended).toMatchObject({ state: 'completed', endReason: 'time-limit' });
});
