import { abortable, onAbort } from '../core/async.js';
import { Deadline } from '../core/deadline.js';
import { abortError, LlmError, throwIfAborted } from '../core/errors.js';
import { parseJson } from '../core/json.js';
import { limitError, limits } from '../core/limits.js';
import type { CallOptions } from '../core/provider.js';

export interface ExchangeOptions extends Partial<Pick<CallOptions, 'signal' | 'timeout' | 'holdTimeout'>> {
  /** The answer should begin soon, so the default wait for it is shorter. */
  isStream?: boolean;
}

/** How one request is sent, and how the failures of its kind of server are told. */
export interface Server {
  send(signal: AbortSignal): Promise<Response>;
  unreachable(cause: unknown): LlmError;
  /** The connection broke after the response had begun. */
  lost(cause: unknown): LlmError;
  /** `body` is parsed JSON, or text. */
  refused(body: unknown, response: Response): LlmError;
  /** Takes the request's secrets out of an error. */
  scrub?(error: LlmError): LlmError;
}

/** Takes the next bytes, or undefined at the end. True pauses the reading. */
type Take = (bytes: Uint8Array | undefined) => boolean | void;

const maxRefusalBytes = 65_536;
const maxRefusalWait = 5000;

/** One HTTP request and the reading of its response, within the caller's signal and timeouts. */
export class Exchange {
  declare response: Response;
  readonly #options: ExchangeOptions;
  readonly #server: Server;
  readonly #deadline: Deadline;
  #reader?: ReadableStreamDefaultReader<Uint8Array>;
  #bytesRead = 0;
  #isClosed = false;
  /** Ends the pause between two reads, which is the reader's time and so no stall. */
  #resumeWatch?: () => void;

  constructor(url: string, options: ExchangeOptions, server: Server) {
    this.#options = options;
    this.#server = server;
    this.#deadline = new Deadline(originOf(url), options, options.isStream);
  }

  /** Sends the request. Once its response is accepted, the owner must close it. Every failure is an `LlmError`. */
  async open(): Promise<this> {
    const releaseTimeout = this.#options.holdTimeout?.();
    try {
      await this.#connect();
      if (!this.response.ok) throw await this.#readRefusal();
      return this;
    } catch (error) {
      this.close();
      throw error;
    } finally {
      releaseTimeout?.();
    }
  }

  /** Reads until the body ends or `take` asks for a pause. */
  async read(take: Take): Promise<void> {
    const releaseTimeout = this.#options.holdTimeout?.();
    this.#resumeWatch?.();
    try {
      for (;;) {
        let bytes: Uint8Array | undefined;
        try {
          bytes = (await this.#reader?.read())?.value;
          // An abort closes the exchange, and this flag costs much less to read than a signal does in Node.
          if (this.#isClosed) throwIfAborted(this.#deadline.signal);
        } catch (cause) {
          throw this.#explain(cause, this.#server.lost(cause));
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
    return this.#server.scrub?.(error) ?? error;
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

  async #connect(): Promise<void> {
    const { signal } = this.#deadline;
    try {
      throwIfAborted(signal);
      this.response = await abortable(this.#server.send(signal), signal);
      this.#reader = this.response.body?.getReader();
    } catch (cause) {
      throw this.#explain(cause, this.#server.unreachable(cause));
    }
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
    const { signal } = this.#options;
    if (signal?.aborted) return abortError(signal);
    return this.scrub(this.#server.refused(parseJson(text) ?? text, this.response));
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
export const originOf = (url: string) => /^https?:\/\/[^/?#]*/.exec(url)?.[0] ?? '';
