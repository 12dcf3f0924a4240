import { once } from 'node:events';
import type { AddressInfo } from 'node:net';
import { createClient } from 'llm-elements';
import { gemini, openai } from 'llm-elements/providers';
import { geminiVoice, openaiVoice, startCall } from 'llm-elements/voice';
import { expect, test } from 'playwright/test';
import { WebSocketServer } from 'ws';
import { holdTimers } from '../support/timers.js';
import { withoutDevices } from '../support/voice-node.js';
import { granting, lines, scriptedCall, settled } from './support.js';

test('a socket that stays open but takes no more audio is left for a new one', async () => {
  const server = new WebSocketServer({ host: '127.0.0.1', port: 0 });
  server.on('connection', (socket) => {
    socket.send(JSON.stringify({ type: 'session.created' }));
    socket.pause();
  });
  await once(server, 'listening');
  const baseUrl = `http://127.0.0.1:${(server.address() as AddressInfo).port}/v1`;
  const chat = createClient({ providers: [openai({ ...granting(), baseUrl })] }).chat();
  const { dialects, audio } = withoutDevices();
  let microphone;
  const call = startCall(chat.voice({ transport: 'websocket' }), {
    dialects,
    audio: (listener) => ((microphone = listener), audio()),
  });
  try {
    await call.ready;
    // The system's own buffers take some megabytes first.
    for (let chunks = 0; chunks < 400 && call.state === 'listening'; chunks++) {
      microphone.chunk('A'.repeat(2 ** 17));
      await settled();
    }
    await expect.poll(() => [server.clients.size, call.state]).toEqual([2, 'listening']);
  } finally {
    await call.end();
    for (const socket of server.clients) socket.terminate();
    server.close();
  }
});

test.describe('where no audio is flowing', () => {
  let timers: ReturnType<typeof holdTimers>;
  const waitLong = () => timers.ring();
  test.beforeEach(() => void (timers = holdTimers((milliseconds) => milliseconds === 15_000)));
  test.afterEach(() => timers.restore());

  async function begin() {
    const session = await scriptedCall(openaiVoice, openai(granting()), {
      agent: { voice: { transport: 'websocket', turnDetection: 'push-to-talk' } },
    });
    session.receive({ type: 'session.created' });
    return session;
  }

  test('a turn that the vendor never acknowledges is a drop, and a quiet line is not', async () => {
    const { call, receive } = await begin();
    const press = () => [true, false].forEach((isTalking) => call.talk(isTalking));
    press();
    receive({ type: 'error', error: { code: 'input_audio_buffer_commit_empty' } });
    call.talk(true);
    waitLong();
    await settled();
    expect(call.state).toBe('listening');
    call.talk(false);
    waitLong();
    await settled();
    expect(call.state).toBe('connecting');
    await call.end();
  });

  test('a caller who holds the button is not cut off, though Gemini is silent meanwhile', async () => {
    const { call, receive } = await scriptedCall(geminiVoice, gemini(granting()), {
      agent: { voice: { turnDetection: 'push-to-talk' } },
    });
    receive({ setupComplete: {} });
    // A slip of the finger, which has no words to answer.
    for (const isTalking of [true, false, true]) call.talk(isTalking);
    waitLong();
    await settled();
    expect(call.state).toBe('listening');
    call.send('Typed meanwhile');
    waitLong();
    await settled();
    expect(call.state).toBe('thinking');
    call.talk(false);
    waitLong();
    await settled();
    expect(call.state).toBe('connecting');
    await call.end();
  });

  test('text that was typed into a dead line is asked on the next, once', async () => {
    const { call, receive, wire, connection } = await begin();
    call.send('One');
    receive({ type: 'response.created' }, { type: 'response.done', response: {} });
    call.send('Two');
    wire.link.onClose(1006);
    await connection();
    wire.sent.length = 0;
    receive({ type: 'session.created' });
    expect(wire.sent.map(({ type, item }) => item?.content[0].text ?? type)).toEqual([
      'One',
      'Two',
      'response.create',
    ]);
    expect([call.state, lines((await call.end()).transcript)]).toEqual([
      'thinking',
      ['user: One', 'user: Two'],
    ]);
  });
});
