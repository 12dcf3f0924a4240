import { abortable, follow, onAbort } from '../core/async.js';
import { abortError, LlmError, messageOf } from '../core/errors.js';
import { parseJson } from '../core/json.js';
import { limitError, limits } from '../core/limits.js';
import type { CallOptions, Connection } from '../core/provider.js';
import { vendorError } from './vendor-error.js';

export interface HttpRequest extends Partial<CallOptions> {
  /** Follows the base URL. A whole URL is used as it is, and gets the credential only on the same origin. */
  path: string;
  /** POST where there is a body, else GET. */
  method?: string;
  json?: unknown;
  /** In place of `json`: a form, bytes or text. */
  body?: BodyInit;
  headers?: Record<string, string>;
  /** The answer should begin soon, so the default wait for it is shorter. */
  isStream?: boolean;
  /** Reads a refusal in place of the vendors' rules. `body` is parsed JSON, or text. */
  toError?: (body: unknown, response: Response) => LlmError | undefined;
}

/** A response that was accepted and is being read. Its owner must close it. */
export interface Exchange {
  response: Response;
  /** Reads until the body ends or `take` asks for a pause. */
  read(take: Take): Promise<void>;
  /** Takes the credential out of an error that quotes the server. */
  scrub(error: LlmError): LlmError;
  close(): void;
}

/** Takes the next bytes, or undefined at the end. True pauses the reading. */
type Take = (bytes: Uint8Array | undefined) => boolean | void;

const ticksOfPatience = 10;
const maxErrorBytes = 65_536;
const maxErrorWait = 5000;
const maxMessageLength = 2000;

/** Sends one request. Every failure, then or while reading, is an `LlmError` that holds no credential. */
export async function open(connection: Connection, request: HttpRequest): Promise<Exchange> {
  const { path, json, timeout, body = toJsonText(json) } = request;
  const url = /^https?:/.test(path) ? path : connection.baseUrl + path;
  const origin = originOf(url);
  const controller = new AbortController();
  const { signal } = controller;
  const unfollow = follow(controller, request.signal);
  let headers: Record<string, string> | undefined;
  let reader: ReadableStreamDefaultReader<Uint8Array> | undefined;
  let size = 0;
  let isClosed = false;

  // A timer, or a look at the clock, for each read would cost more than decoding it. So a read only
  // resets the count of one slow timer, and a stall is noticed at most one tick late.
  let patience = timeout?.connect ?? (request.isStream ? 120_000 : 600_000);
  let isWaiting = true;
  let silentTicks = 0;
  let timer: ReturnType<typeof setTimeout> | undefined;
  let timedOut: LlmError | undefined;
  function watch() {
    clearTimeout(timer);
    timer = undefined;
    if (!isWaiting) return;
    if (silentTicks++ < ticksOfPatience) {
      timer = setTimeout(watch, Math.min(Math.ceil(patience / ticksOfPatience), 1e9));
    } else {
      const setting = reader ? 'stall' : 'connect';
      timedOut = new LlmError('timeout', `${origin} sent nothing for ${patience} ms (timeout.${setting}).`);
      controller.abort();
    }
  }

  function close() {
    isClosed = true;
    clearTimeout(timer);
    unfollow();
    reader?.cancel().catch(() => {});
  }

  function scrub(error: LlmError) {
    // A base URL's query can hold a secret too, and servers quote the URL that they were asked for.
    let message = error.message.replace(/([?&][\w-]{0,40}(key|token|secret|sig|code)=)[^\s&"]+/gi, '$1[key]');
    for (const [name, value] of Object.entries(headers ?? {})) {
      const secret = /auth|key|token|secret/.test(name) ? value.trim().replace(/^\w+ /, '') : '';
      // Anything shorter is a placeholder for a local server, and may be an ordinary word.
      if (secret.length > 6) message = message.replaceAll(secret, '[key]');
    }
    // A new error, since the stack repeats the message.
    return Object.assign(new LlmError(error.code, message.slice(0, maxMessageLength)), error);
  }

  /** The cause is quoted, never attached: it may hold the request. */
  function failure(cause: unknown, code: 'auth' | 'network' | 'truncated', message: string) {
    if (signal.aborted) return timedOut ?? abortError(signal);
    return cause instanceof LlmError ? cause : scrub(new LlmError(code, `${message} (${messageOf(cause)})`));
  }

  const read = (take: Take) =>
    readOn(take).catch((cause: unknown) => {
      throw isWaiting
        ? failure(cause, 'truncated', 'The connection was lost before the reply ended.')
        : cause;
    });

  async function readOn(take: Take) {
    for (;;) {
      isWaiting = true;
      silentTicks = 0;
      if (!timer) watch();
      const bytes = (await reader?.read())?.value;
      // An abort closes, and this flag costs much less to read than the signal does in Node.
      if (isClosed) signal.throwIfAborted();
      isWaiting = false;
      size += bytes?.length ?? 0;
      if (size > limits.replySize) throw limitError('replySize', 'The reply');
      if (take(bytes) || !bytes) return;
    }
  }

  try {
    watch();
    signal.throwIfAborted();
    headers = {
      ...(json !== undefined && { 'content-type': 'application/json' }),
      ...(origin === originOf(connection.baseUrl) && (await abortable(connection.headers(), signal))),
      ...request.headers,
    };
    const method = request.method ?? (body ? 'POST' : 'GET');
    const response = await abortable(connection.fetch(url, { method, headers, body, signal }), signal);
    reader = response.body?.getReader();
    // Ends a pending read even where a custom fetch ignores the signal.
    onAbort(signal, close);
    patience = Math.min(timeout?.stall ?? 300_000, response.ok ? Infinity : maxErrorWait);
    isWaiting = false;
    watch();
    if (response.ok) return { response, read, scrub, close };

    let text = '';
    const decoder = new TextDecoder();
    await read((bytes) => {
      text += decoder.decode(bytes?.subarray(0, maxErrorBytes), { stream: true });
      return size >= maxErrorBytes;
      // The status says enough where the body never ends.
    }).catch(() => {});
    const refusal = parseJson(text) ?? text;
    throw scrub(request.toError?.(refusal, response) ?? vendorError(refusal, response));
  } catch (cause) {
    close();
    if (reader && !request.signal?.aborted && cause instanceof LlmError) throw cause;
    throw headers
      ? failure(
          cause,
          'network',
          `Could not reach ${origin}. Check the network and the URL, that the server is running, and in a browser that CORS, the page's CSP and local network access allow it.`,
        )
      : failure(cause, 'auth', 'Could not get the API key.');
  }
}

/** Vendors refuse half a surrogate pair, which cutting a text can leave and which JSON writes as an escape. */
const toJsonText = (value: unknown) =>
  value === undefined
    ? undefined
    : JSON.stringify(value).replace(/\\(\\|ud...)/g, (escape) => (escape[2] ? '\ufffd' : escape));

/** Empty for a relative URL. */
const originOf = (url: string) => /^https?:\/\/[^/?#]*/.exec(url)?.[0] ?? '';
