import type { LlmError } from '../../core/errors.js';
import type { Connection } from '../../core/provider.js';
import { inLowerCase } from '../connection.js';
import { readText, type Exchange } from '../exchange.js';
import { open, type RequestOptions } from '../http.js';
import { parseReply, readBytes } from '../request.js';
import { readEventBatches, type ServerSentEvent } from '../sse.js';
import { vendorError } from '../vendor-error.js';

export type { RequestOptions };

/** A response with a status from 200 to 299. Read its body in one way, or close it. */
export interface HttpResponse {
  status: number;
  headers: Headers;
  /** The server-sent events, as they arrive. Leaving the loop hangs up. */
  events(): AsyncIterable<ServerSentEvent>;
  /** The text, as it arrives. Leaving the loop hangs up. */
  textChunks(): AsyncIterable<string>;
  text(): Promise<string>;
  /** Undefined for an empty body. */
  json(): Promise<unknown>;
  bytes(): Promise<Uint8Array<ArrayBuffer>>;
  /** The error to throw for a failure that the body reports, as JSON or text: with a code, and without the key. */
  errorFrom(failure: unknown): LlmError;
  /** Hangs up, where the body is not read. */
  close(): void;
}

/** Sends one request. Every failure, then or while reading, is an `LlmError` that holds no credential. */
export async function sendRequest(connection: Connection, options: RequestOptions): Promise<HttpResponse> {
  const exchange = await open(connection, { ...options, headers: inLowerCase(options.headers ?? {}) });
  const { status, headers } = exchange.response;
  return {
    status,
    headers,
    events: () => readEvents(exchange),
    textChunks: () => readTextChunks(exchange),
    text: () => readText(exchange),
    json: async () => parseReply(await readText(exchange), exchange),
    bytes: () => readBytes(exchange),
    errorFrom: (failure) => exchange.scrub(vendorError(failure)),
    close: () => exchange.close(),
  };
}

async function* readEvents(exchange: Exchange): AsyncGenerator<ServerSentEvent> {
  try {
    for await (const batch of readEventBatches(exchange)) yield* batch;
  } finally {
    exchange.close();
  }
}

async function* readTextChunks(exchange: Exchange): AsyncGenerator<string> {
  const utf8 = new TextDecoder();
  let text = '';
  let hasEnded = false;

  function take(bytes: Uint8Array | undefined): boolean {
    hasEnded = !bytes;
    text = utf8.decode(bytes, { stream: !hasEnded });
    return text !== '';
  }

  try {
    while (!hasEnded) {
      await exchange.read(take);
      if (text) yield text;
    }
  } finally {
    exchange.close();
  }
}
