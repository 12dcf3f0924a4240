import { LlmError, type ErrorCode } from '../../core/errors.js';
import { parseJson } from '../../core/json.js';
import type { Connection } from '../../core/provider.js';
import { Exchange, readText, type ExchangeOptions } from '../exchange.js';
import type { WireError } from './protocol.js';

/** The way to a companion. Its `fetch` adds the token, and renews one that is refused. */
export type Route = Pick<Connection, 'baseUrl' | 'fetch'>;

export interface AskOptions extends ExchangeOptions {
  /** The request outlives the page. */
  keepalive?: boolean;
}

/** A companion's stream is never silent for more than 15 seconds. */
export const longestSilence = 45_000;

/** Asks a companion: a POST where there is `json`, else a GET. A refusal is thrown as its `LlmError`. */
export async function askCompanion(
  { baseUrl, fetch }: Route,
  path: string,
  json?: object,
  options: AskOptions = {},
): Promise<Exchange> {
  const url = `${baseUrl}/${path}`;
  const init: RequestInit = json
    ? { method: 'POST', headers: { 'content-type': 'application/json' }, body: JSON.stringify(json) }
    : { method: 'GET', headers: {} };
  const exchange = await new Exchange(url, options, {
    send: (signal) => fetch(url, { ...init, signal, keepalive: options.keepalive }),
    unreachable: (cause) => unreachable(baseUrl, cause),
    lost: (cause) => unreachable(baseUrl, cause),
    refused(body, { status }) {
      const { error } = body as { error?: WireError };
      return error?.code ? fromWire(error, status) : notACompanion(baseUrl, status);
    },
  }).open();
  if (!hasContentType(exchange, 'html')) return exchange;
  exchange.close();
  throw notACompanion(baseUrl, exchange.response.status);
}

/** As `askCompanion`, for a route that answers with JSON. */
export async function askCompanionJson<Answer>(
  route: Route,
  path: string,
  json?: object,
  options?: AskOptions,
): Promise<Answer> {
  return (await readJson(route, await askCompanion(route, path, json, options))) as Answer;
}

/** A body that is not JSON was cut on its way, so it counts as a failure of the network. */
export async function readJson({ baseUrl }: Route, exchange: Exchange): Promise<unknown> {
  const value = parseJson(await readText(exchange));
  if (value === undefined) throw unreachable(baseUrl);
  return value;
}

export const hasContentType = ({ response }: Exchange, type: string): boolean =>
  response.headers.get('content-type')?.includes(type) ?? false;

export const fromWire = ({ code, message, retryAfter, ...details }: WireError, status?: number): LlmError =>
  new LlmError(code, message, { ...details, retryAfter, status });

export const unreachable = (baseUrl: string, cause?: unknown): LlmError =>
  new LlmError(
    'network',
    `Could not reach the companion at ${baseUrl}. Check the network, the page's CSP, and that its origins (CORS) list this site.`,
    { cause },
  );

const codesByStatus: Record<number, ErrorCode> = { 401: 'auth', 413: 'limit', 429: 'rate_limit' };

/** Something that stands before the companion, such as a proxy, answered in its place. */
function notACompanion(baseUrl: string, status: number): LlmError {
  const isGatewayFailure = status >= 502;
  const code = isGatewayFailure ? 'network' : (codesByStatus[status] ?? 'provider');
  return new LlmError(code, `${baseUrl} did not answer as a companion (HTTP ${status}).`, { status });
}
