import type { MaybePromise } from '../core/async.js';
import { LlmError } from '../core/errors.js';
import type { Connection } from '../core/provider.js';

/** What every vendor's factory takes. */
export interface VendorOptions {
  /** A function is called before each request, so it can renew the key. */
  apiKey?: string | (() => MaybePromise<string | undefined>);
  baseUrl?: string;
  /** The model for a request that names none. */
  model?: string;
  headers?: Record<string, string>;
  fetch?: typeof fetch;
  /** Tells two providers of one vendor apart. The factory's name by default. */
  id?: string;
}

export interface Endpoint {
  kind: string;
  /** Empty where the user must give one. */
  baseUrl: string;
  /** The header that takes the bare key, where that is not `Authorization: Bearer`. */
  keyHeader?: string;
  headers?: Record<string, string>;
}

export function createConnection(endpoint: Endpoint, options: VendorOptions): Connection {
  const { kind, keyHeader } = endpoint;
  const [baseUrl, query] = cleanUrl(options.baseUrl, endpoint.baseUrl);
  // A proxy, or the user's own headers or fetch, may bring the credential instead.
  const needsKey = baseUrl.startsWith('https') && !(options.baseUrl || options.headers || options.fetch);

  async function apiKey() {
    const key = cleanKey(typeof options.apiKey === 'function' ? await options.apiKey() : options.apiKey);
    if (!key && needsKey) throw new LlmError('auth', `No API key was given for ${kind}. Set apiKey.`);
    return key || undefined;
  }

  return {
    kind,
    baseUrl,
    apiKey,
    async headers() {
      const key = await apiKey();
      const headers = { ...endpoint.headers };
      if (key) headers[keyHeader ?? 'authorization'] = keyHeader ? key : `Bearer ${key}`;
      for (const [name, value] of Object.entries(options.headers ?? {})) headers[name.toLowerCase()] = value;
      return headers;
    },
    fetch(url, init) {
      if (query && url.startsWith(`${baseUrl}/`)) url += (url.includes('?') ? '&' : '?') + query;
      return (options.fetch ?? fetch)(url, init);
    },
  };
}

/** Without spaces, line ends, invisible characters and quotes, none of which belongs in a key or a URL. */
const unwrap = (pasted: string | undefined) => (pasted ?? '').replace(/[\s\p{C}"'`‘’“”<>]/gu, '');

function cleanKey(pasted: string | undefined): string {
  const key = unwrap(pasted?.replace(/^.*(bearer\s|[\W_i]key\W?\s*[:=](?!=|$))/is, ''));
  if (/[^!-~]/.test(key)) {
    throw new LlmError('auth', 'The API key has a character that no key has, such as … or •. Copy it again.');
  }
  return key;
}

const endpointPath = /\/(responses|chat\/completions|messages|models(\/[^/]+:\w+)?)$/;

/** The base URL and its query, which is kept apart because it can hold a secret. */
function cleanUrl(pasted: string | undefined, fallback: string): [string, string] {
  let text = unwrap(pasted) || fallback;
  if (!/^[./]|:\/\//.test(text)) text = `http${/^(localhost|[\d[])/i.test(text) ? '' : 's'}://${text}`;
  let url: URL | undefined;
  try {
    url = new URL(text, globalThis.location?.href);
  } catch {
    // Reported below, without the text: it may be a key pasted into the wrong field.
  }
  if (!url?.protocol.startsWith('http') || url.username) {
    throw new LlmError('invalid_request', 'baseUrl must be an http(s) URL with no user name or password.');
  }
  const path = url.pathname.replace(/\/+$/, '') || fallback.replace(/^.*?\/\/[^/]*/, '');
  return [url.origin + path.replace(endpointPath, ''), url.search.slice(1)];
}
