import { LlmError } from '../../core/errors.js';
import { isObject, parseJson } from '../../core/json.js';
import type { Transport } from '../dialect.js';

/** Unsent bytes, about fifteen seconds of audio. A browser can take minutes to notice a dead network. */
const maxBacklog = 2 ** 20;

export const websocket: Transport = async ({ url, protocols }, link) => {
  let socket: WebSocket;
  try {
    socket = new WebSocket(url, protocols);
  } catch {
    // The browser's own message would quote the token.
    throw new LlmError('unsupported', "The call's socket was refused. Check its address and the page's CSP.");
  }
  const waiting: string[] = [];
  // A Blob is read asynchronously, which would let a later frame overtake it.
  socket.binaryType = 'arraybuffer';
  socket.onopen = () => waiting.splice(0).forEach((text) => socket.send(text));
  socket.onmessage = ({ data }: MessageEvent<string | ArrayBuffer>) => {
    const frame = parseJson(typeof data === 'string' ? data : new TextDecoder().decode(data));
    if (isObject(frame)) link.onFrame(frame);
  };
  socket.onclose = ({ code, reason }) => link.onClose(code, reason);
  // A socket that the CSP blocks gives an error and no close.
  socket.onerror = () => link.onClose(1006);
  link.signal.addEventListener('abort', () => socket.close(1000));
  return {
    send(frame) {
      if (socket.readyState === WebSocket.CONNECTING) waiting.push(JSON.stringify(frame));
      else if (socket.bufferedAmount > maxBacklog) link.onClose(1006);
      else if (socket.readyState === WebSocket.OPEN) socket.send(JSON.stringify(frame));
    },
  };
};
