import { once } from 'node:events';
import type { AddressInfo } from 'node:net';
import { createClient } from 'llm-elements';
import { openai } from 'llm-elements/providers';
import { startCall } from 'llm-elements/voice';
import { expect, test } from 'playwright/test';
import { WebSocketServer } from 'ws';
import { withoutDevices } from '../support/voice-node.js';
import { granting, settled } from './support.js';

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
