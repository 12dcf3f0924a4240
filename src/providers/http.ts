import { LlmError, messageOf, throwIfAborted, truncated } from '../core/errors.js';
import type { CallOptions } from '../core/provider.js';
import type { KeyedConnection } from './connection.js';
import { Exchange, originOf } from './exchange.js';
import { vendorError } from './vendor-error.js';

/** Spread a provider's `CallOptions` into this, so that its signal and timeouts apply. */
export interface RequestOptions extends Partial<Pick<CallOptions, 'signal' | 'timeout' | 'holdTimeout'>> {
  /** Follows the base URL. A whole URL is used as it is, and gets the connection's headers only on the same origin. */
  path: string;
  /** POST where there is `json` or `body`, else GET. */
  method?: string;
  json?: unknown;
  /** In place of `json`: a form, bytes or text. */
  body?: BodyInit;
  /** In place of the connection's, where the names are the same. */
  headers?: Record<string, string>;
  /** The answer should begin soon, so `timeout.connect` is 2 minutes by default and not 10. */
  isStream?: boolean;
  /** Makes the error for a status outside 200 to 299, or leaves it to the usual rules. `body` is parsed JSON, or text. */
  toError?: (body: unknown, response: Response) => LlmError | undefined;
}

const maxMessageLength = 2000;
/** A shorter value is a placeholder for a local server, and may be an ordinary word. */
const shortestSecret = 7;

/** Sends one request to a vendor. Every failure, then or while reading, is an `LlmError` that holds no credential. */
export function open(connection: KeyedConnection, request: RequestOptions): Promise<Exchange> {
  const { path, json, toError } = request;
  const url = originOf(path) ? path : connection.baseUrl + path;
  const origin = originOf(url);
  const body = json === undefined ? request.body : toJsonText(json);
  const method = request.method ?? (body ? 'POST' : 'GET');
  let headers: Record<string, string> = json === undefined ? {} : { 'content-type': 'application/json' };

  async function send(signal: AbortSignal): Promise<Response> {
    const getsCredential = origin === originOf(connection.baseUrl);
    headers = { ...headers, ...(getsCredential && (await headersOf(connection))), ...request.headers };
    // The caller may have stopped while the key was being fetched.
    throwIfAborted(signal);
    return connection.fetch(url, { method, headers, body, signal });
  }

  return new Exchange(url, request, {
    send,
    // A cause is quoted and never attached, since it may hold the request.
    unreachable: (cause) =>
      new LlmError(
        'network',
        `Could not reach ${origin}. Check the network, the URL and the server, and in a browser CORS, CSP and local network access. (${messageOf(cause)})`,
      ),
    lost: (cause) => new LlmError('truncated', `${truncated().message} (${messageOf(cause)})`),
    refused: (refusal, response) => toError?.(refusal, response) ?? vendorError(refusal, response),
    scrub: (error) => scrub(error, headers, connection.keyHeader),
  }).open();
}

async function headersOf(connection: KeyedConnection): Promise<Record<string, string>> {
  try {
    return await connection.headers();
  } catch (cause) {
    if (cause instanceof LlmError) throw cause;
    throw scrub(new LlmError('auth', `Could not get the API key. (${messageOf(cause)})`), {});
  }
}

function scrub(error: LlmError, headers: Record<string, string>, keyHeader?: string): LlmError {
  // A base URL's query can hold a secret too, and servers quote the URL that they were asked for.
  let message = error.message.replace(/([?&][\w-]{0,40}(key|token|secret|sig|code)=)[^\s&"]+/gi, '$1[key]');
  for (const [name, value] of Object.entries(headers)) {
    const isCredential = name === keyHeader || /auth|key|token|secret/i.test(name);
    if (!isCredential) continue;
    const secret = value.trim().replace(/^\w+ /, '');
    if (secret.length >= shortestSecret) message = message.replaceAll(secret, '[key]');
  }
  // The error is a new one, since the stack of the old one repeats its message.
  return Object.assign(new LlmError(error.code, message.slice(0, maxMessageLength)), error);
}

/** Vendors refuse half a surrogate pair, which cutting a text can leave and which JSON writes as an escape. */
const toJsonText = (value: unknown) =>
  JSON.stringify(value).replace(/\\(\\|ud...)/g, (escape) => (escape === '\\\\' ? escape : '\ufffd'));
