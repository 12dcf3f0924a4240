import { joinBytes } from '../core/bytes.js';
import { truncated } from '../core/errors.js';
import { parseJson } from '../core/json.js';
import type { Connection } from '../core/provider.js';
import { readText, type Exchange } from './exchange.js';
import { open, type RequestOptions } from './http.js';
import { isFailure, notAnApiReply, vendorError } from './vendor-error.js';

/** A whole JSON reply. An error inside a 200 reply is thrown like any other. */
export async function requestJson(connection: Connection, request: RequestOptions): Promise<unknown> {
  const exchange = await open(connection, request);
  const value = parseReply(await readText(exchange), exchange);
  throwIfFailure(value, exchange, request);
  return value;
}

/** The JSON of a whole body, or undefined for an empty one. */
export function parseReply(body: string, exchange: Exchange): unknown {
  const text = body.trim();
  const value = parseJson(text);
  if (value !== undefined || !text) return value;
  throw /^[[{]/.test(text) ? truncated() : exchange.scrub(notAnApiReply(text));
}

/** A whole reply of any type, unless it is an error in JSON. */
export async function requestBytes(
  connection: Connection,
  request: RequestOptions,
): Promise<{ bytes: Uint8Array<ArrayBuffer>; mediaType: string; headers: Headers }> {
  const exchange = await open(connection, request);
  const { headers } = exchange.response;
  const mediaType = headers.get('content-type')?.split(';')[0]?.trim() ?? '';
  const bytes = await readBytes(exchange);
  if (mediaType.endsWith('json'))
    throwIfFailure(parseJson(new TextDecoder().decode(bytes)), exchange, request);
  return { bytes, mediaType, headers };
}

function throwIfFailure(value: unknown, exchange: Exchange, { toError }: RequestOptions): void {
  if (isFailure(value)) throw exchange.scrub(toError?.(value, exchange.response) ?? vendorError(value));
}

/** Reads a whole body, and closes the exchange. */
export async function readBytes(exchange: Exchange): Promise<Uint8Array<ArrayBuffer>> {
  const chunks: Uint8Array[] = [];
  try {
    await exchange.read((chunk) => {
      if (chunk) chunks.push(chunk);
    });
  } finally {
    exchange.close();
  }
  return joinBytes(chunks);
}
