// The socket that speech brings for Node 20, against a server that is not the simulator.
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import type { AddressInfo } from 'node:net';
import { join } from 'node:path';
import type { Duplex } from 'node:stream';
import { setImmediate } from 'node:timers/promises';
import { createClient, limits } from 'llm-elements';
import { speak } from 'llm-elements/media';
import { openai } from 'llm-elements/providers';
import { expect, test } from 'playwright/test';
import { WebSocket, WebSocketServer } from 'ws';
import { recordingsDir, withoutRecordings } from '../support/recordings.js';
import { apiKey, failure, samplesOf } from './support.js';

type Answer = (socket: WebSocket, wire: Duplex, request: string) => unknown;

// Other tests in this process give Node a WebSocket, and newer versions have one.
const original = Object.getOwnPropertyDescriptor(globalThis, 'WebSocket');
test.beforeEach(() => void Reflect.deleteProperty(globalThis, 'WebSocket'));
test.afterEach(() => {
  Reflect.deleteProperty(globalThis, 'WebSocket');
  if (original) Object.defineProperty(globalThis, 'WebSocket', original);
});

async function speakAt(answer: Answer, text = 'Hi there!') {
  const server = new WebSocketServer({ host: '127.0.0.1', port: 0 });
  await once(server, 'listening');
  server.on('connection', (socket, request) => {
    socket.send('{"type":"session.created"}');
    socket.on('message', (data: Buffer) => void answer(socket, request.socket, data.toString()));
  });
  const baseUrl = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
  const provider = openai({ apiKey, baseUrl, fetch: async () => Response.json({ value: 'ek_123456' }) });
  return speak(createClient({ providers: [provider], maxRetries: 0 }), { text }).finally(() =>
    server.close(),
  );
}

const sound = (bytes: Buffer) =>
  JSON.stringify({ type: 'response.output_audio.delta', delta: bytes.toString('base64') });
const said = (transcript: string) =>
  JSON.stringify({ type: 'response.output_audio_transcript.done', transcript });
const done = '{"type":"response.done","response":{"status":"completed"}}';

for (const hasGlobal of [false, true]) {
  test(`frames of every length arrive whole, ${hasGlobal ? 'with' : 'without'} a global WebSocket`, async () => {
    if (hasGlobal) Object.assign(globalThis, { WebSocket });
    const chunks = [2, 54, 56, 58, 49_110, 49_116, 49_122, 300_000].map((size) =>
      Buffer.alloc(size, `${size}`),
    );
    const text = '東京 '.repeat(100).trim();
    const { audio, warnings } = await speakAt((socket, _wire, request) => {
      const input = JSON.parse(request).response.input[0].content[0].text;
      for (const frame of [...chunks.map(sound), said(input), done]) socket.send(frame);
    }, text);
    expect([samplesOf(audio).equals(Buffer.concat(chunks)), warnings]).toEqual([true, []]);
  });
}

test('a message may come in fragments around a ping, and a frame a byte at a time', async () => {
  const { transcript, audio } = await speakAt(async (socket, wire) => {
    const message = Buffer.from(said('東京'));
    const withinLetter = message.indexOf('東') + 1;
    socket.send(message.subarray(0, withinLetter), { fin: false, binary: false });
    socket.ping('alive?');
    const [pong] = await once(socket, 'pong');
    if (String(pong) === 'alive?') socket.send(message.subarray(withinLetter), { fin: true });

    const payload = Buffer.from(sound(Buffer.alloc(100, 7)));
    for (const byte of [0x81, 126, 0, payload.length, ...payload]) {
      wire.write(Uint8Array.of(byte));
      await setImmediate();
    }
    socket.send(done);
  });
  expect([transcript, samplesOf(audio)]).toEqual(['東京', Buffer.alloc(100, 7)]);
});

test('a server that sends without end meets the limits', async () => {
  const usual = { ...limits };
  for (const name of ['replySize', 'eventSize'] as const) {
    limits[name] = 100_000;
    const pending = speakAt((socket) => socket.send(sound(Buffer.alloc(1e6))));
    const error = await failure(pending).finally(() => Object.assign(limits, usual));
    expect(error).toMatchObject({ code: 'limit', message: expect.stringContaining(`limits.${name}`) });
  }
});

test("OpenAI's recorded answer is read", async () => {
  test.skip(...withoutRecordings);
  const { frames } = JSON.parse(
    readFileSync(join(recordingsDir!, 'voice/openai/text-in-audio-out.json'), 'utf8'),
  );
  const received = frames.filter(({ direction }) => direction === 'received');
  const speech = await speakAt((socket) => received.forEach(({ data }) => socket.send(JSON.stringify(data))));
  expect(speech).toMatchObject({
    transcript: 'Hi there!',
    usage: { inputTokens: 16, outputTokens: 24 },
    warnings: [],
  });
  expect(samplesOf(speech.audio)).toHaveLength(4 * 32);
});
