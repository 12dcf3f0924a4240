import { abortable } from '../../core/async.js';
import { abortError, LlmError } from '../../core/errors.js';
import type { Connection } from '../../core/provider.js';
import type { WireError } from './protocol.js';

export type Route = Pick<Connection, 'baseUrl' | 'fetch'>;

/** Asks a companion: a POST where there is `json`, else a GET. A refusal is thrown as its `LlmError`. */
export async function askCompanion(
  { baseUrl, fetch }: Route,
  path: string,
  json?: object,
  init: RequestInit = {},
): Promise<Response> {
  const { signal } = init;
  const body = JSON.stringify(json);
  let response: Response;
  try {
    const answer = fetch(`${baseUrl}/${path}`, {
      ...(json && { method: 'POST', body, headers: { 'content-type': 'application/json' } }),
      ...init,
    });
    response = await (signal ? abortable(answer, signal) : answer);
  } catch (cause) {
    throw signal?.aborted
      ? abortError(signal)
      : cause instanceof LlmError
        ? cause
        : unreachable(baseUrl, cause);
  }
  const { ok, status } = response;
  if (ok && !response.headers.get('content-type')?.includes('html')) return response;

  const refusal = (await response.json().catch(() => {})) as { error?: WireError } | undefined;
  if (refusal?.error?.code) throw fromWire(refusal.error, status);
  // Something that stands before the companion answered in its place.
  const code = status > 501 ? 'network' : ({ 401: 'auth', 413: 'limit', 429: 'rate_limit' } as const)[status];
  throw new LlmError(code ?? 'provider', `${baseUrl} did not answer as a companion (HTTP ${status}).`, {
    status,
  });
}

/** As `askCompanion`, for a route that answers with JSON. */
export async function askCompanionJson<Answer>(...call: Parameters<typeof askCompanion>): Promise<Answer> {
  const response = await askCompanion(...call);
  return response.json().catch((cause: unknown) => {
    throw unreachable(call[0].baseUrl, cause);
  }) as Promise<Answer>;
}

export const fromWire = ({ code, message, retryable, retryAfter }: WireError, status?: number): LlmError =>
  new LlmError(code, message, { status, retryable, retryAfter });

const unreachable = (baseUrl: string, cause: unknown) =>
  new LlmError(
    'network',
    `Could not reach the companion at ${baseUrl}. Check the network, the page's CSP, and that its origins (CORS) list this site.`,
    { cause },
  );
