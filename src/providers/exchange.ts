import { abortable, onAbort } from '../core/async.js';
import { Deadline } from '../core/deadline.js';
import { abortError, LlmError, messageOf } from '../core/errors.js';
import { parseJson } from '../core/json.js';
import { limitError, limits } from '../core/limits.js';
import type { CallOptions, Connection } from '../core/provider.js';

/** The way to a server. One without `headers` adds its credential in `fetch`. */
export type Route = Pick<Connection, 'baseUrl' | 'fetch'> & Partial<Pick<Connection, 'headers'>>;

export interface ExchangeRequest extends Partial<Pick<CallOptions, 'signal' | 'timeout' | 'holdTimeout'>> {
  /** Follows the base URL. A whole URL is used as it is, and gets the credential only on the same origin. */
  path: string;
  /** POST where there is a body, else GET. */
  method?: string;
  body?: BodyInit;
  contentType?: string;
  headers?: Record<string, string>;
  /** The answer should begin soon, so the default wait for it is shorter. */
  isStream?: boolean;
  /** The request outlives the page. */
  keepalive?: boolean;
}

/** How the failures of one kind of server are told. */
export interface Wording {
  unreachable(cause: unknown, origin: string): LlmError;
  /** The connection broke after the response had begun. */
  lost(cause: unknown): LlmError;
  /** `body` is parsed JSON, or text. */
  refused(body: unknown, response: Response): LlmError;
  /** Takes the secrets of these request headers out of an error. */
  scrub?(error: LlmError, headers: Record<string, string>): LlmError;
}

/** Takes the next bytes, or undefined at the end. True pauses the reading. */
type Take = (bytes: Uint8Array | undefined) => boolean | void;

const maxRefusalBytes = 65_536;
const maxRefusalWait = 5000;

/** One HTTP request and the reading of its response, within the caller's signal and timeouts. */
export class Exchange {
  declare response: Response;
  readonly #request: ExchangeRequest;
  readonly #wording: Wording;
  readonly #deadline: Deadline;
  #sentHeaders: Record<string, string> = {};
  #reader?: ReadableStreamDefaultReader<Uint8Array>;
  #bytesRead = 0;
  #isClosed = false;
  /** Ends the pause between two reads, which is the reader's time and so no stall. */
  #resumeWatch?: () => void;

  /** Gives a response that was accepted, which its owner must close. Every failure is an `LlmError`. */
  static async open(route: Route, request: ExchangeRequest, wording: Wording): Promise<Exchange> {
    const url = /^https?:/.test(request.path) ? request.path : route.baseUrl + request.path;
    const exchange = new Exchange(url, request, wording);
    const releaseTimeout = request.holdTimeout?.();
    try {
      await exchange.#connect(route, url);
      if (!exchange.response.ok) throw await exchange.#readRefusal();
      return exchange;
    } catch (error) {
      exchange.close();
      throw error;
    } finally {
      releaseTimeout?.();
    }
  }

  private constructor(url: string, request: ExchangeRequest, wording: Wording) {
    this.#request = request;
    this.#wording = wording;
    this.#deadline = new Deadline(originOf(url), request, request.isStream);
  }

  /** Reads until the body ends or `take` asks for a pause. */
  async read(take: Take): Promise<void> {
    const releaseTimeout = this.#request.holdTimeout?.();
    this.#resumeWatch?.();
    try {
      for (;;) {
        let bytes: Uint8Array | undefined;
        try {
          bytes = (await this.#reader?.read())?.value;
          // An abort closes the exchange, and this flag costs much less to read than a signal does in Node.
          if (this.#isClosed) this.#deadline.signal.throwIfAborted();
        } catch (cause) {
          throw this.#explain(cause, this.#wording.lost(cause));
        }
        this.#deadline.reset();
        this.#bytesRead += bytes?.length ?? 0;
        if (this.#bytesRead > limits.replySize) throw limitError('replySize', 'The reply');
        if (take(bytes) || !bytes) return;
      }
    } finally {
      this.#resumeWatch = this.#deadline.hold();
      releaseTimeout?.();
    }
  }

  /** Takes the credential out of an error that quotes the server. */
  scrub(error: LlmError): LlmError {
    return this.#wording.scrub?.(error, this.#sentHeaders) ?? error;
  }

  /** Hangs up. */
  close(): void {
    this.#isClosed = true;
    this.#deadline.stop();
    this.#reader?.cancel().catch(() => {});
  }

  /** Closes after the last content. A body that is read to its end leaves its connection open for reuse. */
  finish(): void {
    this.#reader?.read().catch(() => {});
    this.#reader = undefined;
    this.close();
  }

  async #connect(route: Route, url: string): Promise<void> {
    const { body, contentType, keepalive } = this.#request;
    const { signal } = this.#deadline;
    const origin = originOf(url);
    const getsCredential = origin === originOf(route.baseUrl);
    const routeHeaders = await this.#attempt(
      () => (getsCredential ? route.headers?.() : undefined),
      (cause) => new LlmError('auth', `Could not get the API key. (${messageOf(cause)})`),
    );
    const headers = {
      ...(contentType && { 'content-type': contentType }),
      ...routeHeaders,
      ...this.#request.headers,
    };
    this.#sentHeaders = headers;

    const method = this.#request.method ?? (body ? 'POST' : 'GET');
    this.response = await this.#attempt(
      async () => {
        const response = await route.fetch(url, { method, headers, body, signal, keepalive });
        this.#reader = response.body?.getReader();
        return response;
      },
      (cause) => this.#wording.unreachable(cause, origin),
    );
    // Closing ends a pending read even where a custom fetch ignores the signal.
    onAbort(signal, () => this.close());

    this.#deadline.begin(this.response.ok ? Infinity : maxRefusalWait);
    this.#resumeWatch = this.#deadline.hold();
  }

  async #readRefusal(): Promise<LlmError> {
    const utf8 = new TextDecoder();
    let text = '';
    const reading = this.read((bytes) => {
      text += utf8.decode(bytes?.subarray(0, maxRefusalBytes), { stream: true });
      return this.#bytesRead >= maxRefusalBytes;
    });
    // The status, with what has arrived, says enough where the body never ends.
    await reading.catch(() => {});
    const { signal } = this.#request;
    if (signal?.aborted) return abortError(signal);
    return this.scrub(this.#wording.refused(parseJson(text) ?? text, this.response));
  }

  /** Waits for one stage of connecting. `describe` words a failure of that stage. */
  async #attempt<Result>(
    stage: () => Result | Promise<Result>,
    describe: (cause: unknown) => LlmError,
  ): Promise<Result> {
    const { signal } = this.#deadline;
    try {
      signal.throwIfAborted();
      return await abortable(stage(), signal);
    } catch (cause) {
      throw this.#explain(cause, describe(cause));
    }
  }

  /** A timeout, an abort and an error that has a code already each say more than `described` does. */
  #explain(cause: unknown, described: LlmError): LlmError {
    const { signal } = this.#deadline;
    if (signal.aborted) return this.#deadline.error ?? abortError(signal);
    return cause instanceof LlmError ? cause : this.scrub(described);
  }
}

/** Reads a whole body as text, and closes the exchange. */
export async function readText(exchange: Exchange): Promise<string> {
  const utf8 = new TextDecoder();
  let text = '';
  try {
    await exchange.read((bytes) => {
      text += utf8.decode(bytes, { stream: bytes !== undefined });
    });
  } finally {
    exchange.close();
  }
  return text;
}

/** Empty for a relative URL. */
const originOf = (url: string) => /^https?:\/\/[^/?#]*/.exec(url)?.[0] ?? '';
