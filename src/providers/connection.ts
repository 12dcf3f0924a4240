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

/** Where a vendor is, and how it takes its key. */
export interface Endpoint {
  /** The vendor's name. */
  kind: string;
  /** Empty where the user must give one. */
  baseUrl: string;
  /** The header that takes the bare key, where that is not `Authorization: Bearer`. */
  keyHeader?: string;
  /** Sent with every request. */
  headers?: Record<string, string>;
}

/** A connection that names the header of its key, so that errors can leave that header's value out. */
export interface KeyedConnection extends Connection {
  keyHeader?: string;
}

/** The way to a vendor, from what its provider knows and what the user gave. */
export function createConnection(endpoint: Endpoint, options: VendorOptions = {}): Connection {
  const { kind, keyHeader } = endpoint;
  const url = parseUrl(unwrap(options.baseUrl) || endpoint.baseUrl);
  const baseUrl = url.origin + basePath(url, endpoint.baseUrl);
  // The query is kept out of `baseUrl`, because it can hold a secret.
  const query = url.search.slice(1);
  // A proxy, or the user's own headers or fetch, may bring the credential instead.
  const isUsualRoute = !options.baseUrl && !options.headers && !options.fetch;
  const needsKey = isUsualRoute && url.protocol === 'https:';

  async function apiKey() {
    const key = cleanKey(typeof options.apiKey === 'function' ? await options.apiKey() : options.apiKey);
    if (!key && needsKey) throw new LlmError('auth', `No API key was given for ${kind}. Set apiKey.`);
    return key || undefined;
  }

  const connection: KeyedConnection = {
    kind,
    baseUrl,
    keyHeader: keyHeader?.toLowerCase(),
    apiKey,
    async headers() {
      const key = await apiKey();
      const credential = key && (keyHeader ? { [keyHeader]: key } : { authorization: `Bearer ${key}` });
      return inLowerCase({ ...endpoint.headers, ...credential, ...options.headers });
    },
    fetch(target, init) {
      const isBelowBase = target.startsWith(`${baseUrl}/`);
      const separator = target.includes('?') ? '&' : '?';
      return (options.fetch ?? fetch)(query && isBelowBase ? target + separator + query : target, init);
    },
  };
  return connection;
}

/** Header names have no case, and `fetch` would join two spellings of one. Here the later one wins. */
export const inLowerCase = (headers: Record<string, string>): Record<string, string> =>
  Object.fromEntries(Object.entries(headers).map(([name, value]) => [name.toLowerCase(), value]));

/** Without spaces, line ends, invisible characters and quotes, none of which belongs in a key or a URL. */
const unwrap = (pasted: string | undefined) => (pasted ?? '').replace(/[\s\p{C}"'`‘’“”<>]/gu, '');

function cleanKey(pasted: string | undefined): string {
  const key = unwrap(pasted?.replace(/^.*(bearer\s|[\W_i]key\W?\s*[:=](?!=|$))/is, ''));
  if (/[^!-~]/.test(key)) {
    throw new LlmError('auth', 'The API key has a character that no key has. Copy it again.');
  }
  return key;
}

const endpointPath = /\/(responses|chat\/completions|messages|models(\/[^/]+:\w+)?)$/;

/** A URL that has no path gets the one of the vendor's usual URL. */
function basePath(url: URL, usualUrl: string): string {
  const usualPath = usualUrl.replace(/^.*?\/\/[^/]*/, '');
  const path = url.pathname.replace(/\/+$/, '') || usualPath;
  return path.replace(endpointPath, '');
}

function parseUrl(pasted: string): URL {
  const lacksScheme = !/^[./]|:\/\//.test(pasted);
  const scheme = /^(localhost|[\d[])/i.test(pasted) ? 'http' : 'https';
  const text = lacksScheme ? `${scheme}://${pasted}` : pasted;
  let url: URL | undefined;
  try {
    url = new URL(text, globalThis.location?.href);
  } catch {
    // The error below leaves out the text, which may be a key pasted into the wrong field.
  }
  if (!url?.protocol.startsWith('http') || url.username) {
    throw new LlmError('invalid_request', 'baseUrl must be an http(s) URL with no user name or password.');
  }
  return url;
}
