import type { MaybePromise } from '../../core/async.js';
import { LlmError, messageOf } from '../../core/errors.js';
import type { Connection, Remote } from '../../core/provider.js';
import { createGrants, type HeaderMap, type Pass } from './grants.js';
import { protocolVersion, tokenHeader, versionHeader, type Grant } from './protocol.js';
import { askCompanionJson, type Route } from './request.js';
import { visitorSecret } from './visitor.js';

export interface CompanionProviderOptions {
  /** Where the companion is mounted. In a page or worker it may be relative. */
  url: string | URL;
  /** May be left out where the companion has one agent. */
  agent?: string;
  /**
   * Sent with every request, for the companion's `authorize`. When they change, so does the token.
   * After a refusal a function is asked once more, with `refresh` true.
   */
  headers?:
    | Record<string, string>
    | ((context: { refresh: boolean }) => MaybePromise<Record<string, string>>);
  /** `include` sends cookies to a companion on another origin. */
  credentials?: RequestCredentials | (() => MaybePromise<RequestCredentials | undefined>);
  /** An anonymous visitor's secret, 16 characters or more, in place of the one kept in IndexedDB. */
  visitor?: string;
  /** Milliseconds to wait before connecting again to a reply that dropped. `attempt` counts from 0. */
  reconnectDelay?: (attempt: number) => number;
  fetch?: typeof fetch;
  id?: string;
}

export interface Session extends Required<Pick<Remote, 'dropToken' | 'watch'>> {
  /** Its `fetch` adds the token, and renews one that is old or refused. */
  connection: Connection;
  grant(this: void): Promise<Grant>;
}

/** `headers` and `credentials` are read from the options at each request, so they may be getters. */
export function createSession(options: CompanionProviderOptions): Session {
  const baseUrl = resolveUrl(options.url);
  let visitor: MaybePromise<string> | undefined = options.visitor;
  const grants = createGrants({
    ask: askForGrant,
    renewHeaders: async () => (typeof options.headers === 'function' ? ownHeaders(true) : undefined),
  });

  async function ownHeaders(refresh: boolean): Promise<HeaderMap> {
    const { headers } = options;
    try {
      const given = typeof headers === 'function' ? await headers({ refresh }) : headers;
      return { ...given, [versionHeader]: protocolVersion };
    } catch (cause) {
      if (cause instanceof LlmError) throw cause;
      // A site's function for its token throws where nobody is signed in.
      const code = globalThis.navigator?.onLine === false ? 'network' : 'auth';
      throw new LlmError(code, `headers failed: ${messageOf(cause)}`, {
        status: code === 'auth' ? 401 : undefined,
        cause,
      });
    }
  }

  async function send(url: string, init: RequestInit, added: HeaderMap): Promise<Response> {
    const { credentials } = options;
    const mode = typeof credentials === 'function' ? await credentials() : credentials;
    // Work that a change of user has just ended must not go out, even through a `fetch` that ignores signals.
    init.signal?.throwIfAborted();
    return (options.fetch ?? fetch)(url, {
      ...(mode && { credentials: mode }),
      ...init,
      headers: { ...(init.headers as HeaderMap), ...added },
    });
  }

  async function askForGrant(own: HeaderMap): Promise<Grant> {
    visitor ??= visitorSecret(baseUrl);
    const body = { agent: options.agent, visitor: await visitor };
    const route: Route = { baseUrl, fetch: (url, init) => send(url, init, own) };
    // Many calls may wait for one token, so its request follows the signal of none.
    return askCompanionJson<Grant>(route, 'token', body, { signal: AbortSignal.timeout(30_000) });
  }

  const pass = async () => grants.get(await ownHeaders(false));
  const grant = async () => (await pass()).grant;

  async function fetchWithToken(url: string, init: RequestInit): Promise<Response> {
    const first = await pass();
    const response = await send(url, init, headersOf(first));
    if (response.status !== 401) return response;
    void response.body?.cancel().catch(() => {});
    grants.reject(first);
    const second = await pass();
    if (second.grant.settings.identity !== first.grant.settings.identity)
      throw new LlmError('auth', 'The user has changed since this request was made.', { status: 403 });
    return send(url, init, headersOf(second));
  }

  return {
    grant,
    dropToken: grants.drop,
    watch: grants.watch,
    connection: {
      kind: 'companion',
      baseUrl,
      apiKey: async () => (await grant()).token,
      headers: async () => headersOf(await pass()),
      fetch: fetchWithToken,
    },
  };
}

const headersOf = ({ grant, headers }: Pass): HeaderMap => ({ ...headers, [tokenHeader]: grant.token });

function resolveUrl(url: string | URL): string {
  try {
    const { origin, pathname } = new URL(
      url.toString(),
      globalThis.document?.baseURI ?? globalThis.location?.href,
    );
    if (origin.startsWith('http')) return origin + pathname.replace(/\/+$/, '');
  } catch {
    // A page that is first rendered on a server makes its provider there too, and never calls it.
    if (/^[./]/.test(String(url))) return String(url);
  }
  throw new LlmError(
    'invalid_request',
    'companion() needs a url, such as "/llm" or "https://example.com/llm".',
  );
}
