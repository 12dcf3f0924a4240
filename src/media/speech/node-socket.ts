// Node has no WebSocket before version 22. This is as much of RFC 6455 as a client of text messages needs.
import { toBase64 } from '../../core/bytes.js';
import { LlmError } from '../../core/errors.js';
import { limitError, limits } from '../../core/limits.js';
import { clientFrame, FrameReader, opcodes, type Frame } from './socket-frames.js';

interface Listeners {
  onMessage(this: void, text: string): void;
  /** It may be called more than once. */
  onClose(this: void, reason: string | LlmError): void;
}

/** `url` has `http` or `https`. */
export type OpenSocket = (
  url: string,
  protocols: string[],
  listeners: Listeners,
) => { send(text: string): void; close(): void };

/** The constant with which a server proves that it understood the handshake. */
const handshakeSuffix = '258EAFA5-E914-47DA-95CA-C5AB0DC85B11';
const normalClosure = [0x03, 0xe8];

export const openNodeSocket: OpenSocket = (url, protocols, { onMessage, onClose }) => {
  // Node's modules are asked for by name, since a bundler for browsers would fail on an import of them.
  const node = globalThis.process as typeof process | undefined;
  if (!node?.getBuiltinModule) {
    throw new LlmError('unsupported', 'This model speaks over a WebSocket. Set globalThis.WebSocket to one.');
  }
  const http = url.startsWith('https')
    ? node.getBuiltinModule('node:https')
    : node.getBuiltinModule('node:http');
  const key = toBase64(crypto.getRandomValues(new Uint8Array(16)));
  const proof = node
    .getBuiltinModule('node:crypto')
    .createHash('sha1')
    .update(key + handshakeSuffix)
    .digest('base64');
  const headers = {
    connection: 'Upgrade',
    upgrade: 'websocket',
    'sec-websocket-version': '13',
    'sec-websocket-key': key,
    'sec-websocket-protocol': protocols.join(', '),
  };
  const request = http.get(url, { headers });
  let write = (_opcode: number, _payload: Uint8Array) => {};
  let close = () => void request.destroy();
  const utf8 = new TextDecoder();
  let text = '';

  function hear({ opcode, isFinal, payload }: Frame): void {
    if (opcode === opcodes.ping) return write(opcodes.pong, payload);
    if (opcode === opcodes.pong) return;
    if (opcode === opcodes.close) return onClose(new TextDecoder().decode(payload.subarray(2)) || 'closed');
    text += utf8.decode(payload, { stream: !isFinal });
    if (!isFinal) return;
    onMessage(text);
    text = '';
  }

  request.on('error', ({ message }) => onClose(message));
  request.on('response', ({ statusCode }) => onClose(`HTTP ${statusCode}`));
  request.on('upgrade', (response, socket, head) => {
    socket.on('error', ({ message }) => onClose(message));
    socket.on('close', () => onClose('the connection was lost'));
    write = (opcode, payload) => void socket.write(clientFrame(opcode, payload));
    close = () => {
      write(opcodes.close, Uint8Array.from(normalClosure));
      socket.destroySoon();
    };
    if (response.headers['sec-websocket-accept'] !== proof) return onClose('the handshake was wrong');

    const reader = new FrameReader();
    function take(chunk: Uint8Array): void {
      for (const frame of reader.add(chunk)) hear(frame);
      if (reader.heldBytes + text.length > limits.eventSize) onClose(limitError('eventSize', 'A message'));
    }
    take(head);
    socket.on('data', take);
    socket.on('end', () => socket.destroy());
  });

  return { send: (message) => write(opcodes.text, new TextEncoder().encode(message)), close: () => close() };
};
