import { LlmError } from '../core/errors.js';
import type { MediaPart } from '../core/messages.js';
import type { Connection } from '../core/provider.js';
import { requestBytes } from '../providers/request.js';
import { generatedPart } from './parts.js';
import type { Attempt } from './run.js';
import { badOutput, connectionOf } from './send.js';

const maxRedirects = 5;

/** Fetches a file that a vendor made. Only the vendor's own origin gets the key. */
export async function download(
  call: Attempt<object>,
  url: string,
  kind: 'image' | 'video',
): Promise<MediaPart> {
  if (!/^https?:\/\//.test(url)) throw badOutput(call, `gave no web address for the ${kind}.`);
  const connection = connectionOf(call);
  const { bytes, mediaType } = await requestBytes(
    { ...connection, fetch: (first, init) => fetchGuarded(connection, first, init) },
    { path: url, signal: call.signal, timeout: call.timeout },
  );
  return generatedPart(bytes, kind, mediaType);
}

export const isAtVendor = ({ baseUrl }: Connection, url: string): boolean =>
  url.startsWith(`${new URL(baseUrl).origin}/`);

/** Left to itself, `fetch` takes a header such as `x-goog-api-key` wherever a redirect leads. */
async function fetchGuarded(connection: Connection, url: string, init: RequestInit): Promise<Response> {
  const anonymous = { ...init, headers: {} };
  for (let redirects = 0; redirects <= maxRedirects; redirects++) {
    if (!isAtVendor(connection, url)) return connection.fetch(url, anonymous);
    const response = await connection.fetch(url, { ...init, redirect: 'manual' });
    if (response.type === 'opaqueredirect') {
      // A browser hides the destination. Gemini also takes its key in the query, which no redirect carries on.
      const key = connection.kind === 'gemini' ? await connection.apiKey() : undefined;
      const keyed = new URL(url);
      if (key) keyed.searchParams.set('key', key);
      return connection.fetch(keyed.href, anonymous);
    }
    const isRedirect = response.status >= 300 && response.status < 400;
    const location = response.headers.get('location');
    if (!isRedirect || !location) return response;
    await response.body?.cancel();
    url = new URL(location, url).href;
  }
  throw new LlmError('provider', `The download was redirected more than ${maxRedirects} times.`);
}
