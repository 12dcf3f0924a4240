import { abortable } from '../../core/async.js';
import { Deadline } from '../../core/deadline.js';
import { LlmError, throwIfAborted } from '../../core/errors.js';
import { parseJson, type JsonObject } from '../../core/json.js';
import { limitError, limits } from '../../core/limits.js';
import { originOf } from '../../providers/exchange.js';
import { asObject } from '../../providers/wire.js';
import { connectionOf } from '../send.js';
import { openNodeSocket, type OpenSocket } from './node-socket.js';
import type { SpeechCall } from './types.js';

export interface FrameSocket {
  /** Only once a frame has arrived, which shows that the socket is open. */
  send(frame: object): void;
  /** The next frame. It rejects where the socket has closed, or the call was stopped or timed out. */
  receive(): Promise<JsonObject>;
}

interface Address {
  /** With `http` or `https`. */
  url: string;
  protocols: string[];
  /** What no error may quote. */
  secret: string;
}

/** Runs `work` on a WebSocket of JSON frames, within the call's signal and timeouts, and closes it. */
export async function withSocket<Result>(
  call: SpeechCall,
  { url, protocols, secret }: Address,
  work: (socket: FrameSocket) => Promise<Result>,
): Promise<Result> {
  throwIfAborted(call.signal);
  const origin = originOf(url).replace(/^http/, 'ws');
  const deadline = new Deadline(origin, call, true);
  const arrived: string[] = [];
  let received = 0;
  let failure: LlmError | undefined;
  let wake = () => {};
  let socket: ReturnType<OpenSocket> | undefined;

  function onMessage(text: string): void {
    if (received) deadline.reset();
    else deadline.begin();
    received += text.length;
    if (received > limits.replySize) failure ??= limitError('replySize', 'The reply');
    else arrived.push(text);
    wake();
  }

  function onClose(reason: string | LlmError): void {
    if (typeof reason !== 'string') failure ??= reason;
    else failure ??= received ? cutOff(reason) : unreachable(origin, reason);
    wake();
  }

  async function receive(): Promise<JsonObject> {
    while (!arrived.length) {
      if (failure) throw failure;
      await abortable(new Promise<void>((resolve) => (wake = resolve)), deadline.signal);
    }
    return asObject(parseJson(arrived.shift()!));
  }

  try {
    const open = typeof WebSocket === 'function' ? openStandardSocket : openNodeSocket;
    socket = open(url, protocols, { onMessage, onClose });
    return await work({ receive, send: (frame) => socket?.send(JSON.stringify(frame)) });
  } catch (error) {
    throwIfAborted(call.signal);
    throw deadline.error ?? (await withoutSecrets(call, error, secret));
  } finally {
    deadline.stop();
    socket?.close();
  }
}

const openStandardSocket: OpenSocket = (url, protocols, { onMessage, onClose }) => {
  let socket: WebSocket;
  try {
    socket = new WebSocket(url.replace(/^http/, 'ws'), protocols);
  } catch {
    // The browser's own message would quote the token.
    throw new LlmError('unsupported', "The socket for speech was refused. Check baseUrl and the page's CSP.");
  }
  socket.binaryType = 'arraybuffer';
  socket.addEventListener('message', ({ data }: MessageEvent<string | ArrayBuffer>) =>
    onMessage(typeof data === 'string' ? data : new TextDecoder().decode(data)),
  );
  socket.addEventListener('close', ({ code, reason }) => onClose(reason || `code ${code}`));
  // A socket that the CSP blocks gives an error and no close.
  socket.addEventListener('error', () => onClose('the connection failed'));
  return { send: (text) => socket.send(text), close: () => socket.close(1000) };
};

const cutOff = (reason: string) =>
  new LlmError('truncated', `The speech was cut off before it ended. (${reason})`);

const unreachable = (origin: string, reason: string) =>
  new LlmError(
    'network',
    `Could not open a WebSocket to ${origin}. Check the network, that any proxy passes WebSockets on, and in a browser the CSP. (${reason})`,
  );

/** A shorter value is a placeholder for a local server, and may be an ordinary word. */
const shortestSecret = 7;

/** The error is a new one, since the stack of the old one repeats its message. */
async function withoutSecrets(call: SpeechCall, error: unknown, token: string): Promise<unknown> {
  if (!(error instanceof LlmError)) return error;
  // The key never goes on the socket, but the vendor knows it and may quote it.
  const key = await connectionOf(call)
    .apiKey()
    .catch(() => undefined);
  let { message } = error;
  for (const secret of [token, key ?? '']) {
    if (secret.length >= shortestSecret) message = message.replaceAll(secret, '[key]');
  }
  return Object.assign(new LlmError(error.code, message), error);
}
