import type { MaybePromise } from '../../core/async.js';
import { LlmError } from '../../core/errors.js';
import type { Connection } from '../../core/provider.js';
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

export interface Session {
  /** Its `fetch` adds the token, and renews one that is old or refused. */
  connection: Connection;
  grant(this: void): Promise<Grant>;
}

export function createSession(options: CompanionProviderOptions): Session {
  const { agent, credentials, headers } = options;
  const baseUrl = resolveUrl(options.url);
  let visitor: MaybePromise<string> | undefined = options.visitor;
  let held: { grant: Promise<Grant>; login: string; renewAt: number } | undefined;

  const ownHeaders = async () => ({
    ...(typeof headers === 'function' ? await headers({ refresh: false }) : headers),
    [versionHeader]: protocolVersion,
  });

  async function send(url: string, init: RequestInit, added: Record<string, string>): Promise<Response> {
    const mode = typeof credentials === 'function' ? await credentials() : credentials;
    return (options.fetch ?? fetch)(url, {
      ...(mode && { credentials: mode }),
      ...init,
      headers: { ...(init.headers as Record<string, string>), ...added },
    });
  }

  async function askForGrant(own: Record<string, string>): Promise<Grant> {
    visitor ??= visitorSecret(baseUrl);
    const body = { agent, visitor: await visitor };
    const route: Route = { baseUrl, fetch: (url, init) => send(url, init, own) };
    // Many calls may wait for one token, so its request follows the signal of none.
    return askCompanionJson<Grant>(route, 'token', body, { signal: AbortSignal.timeout(30_000) });
  }

  function grantFor(own: Record<string, string>): Promise<Grant> {
    const login = JSON.stringify(own);
    if (held?.login === login && Date.now() < held.renewAt) return held.grant;
    const next = { grant: askForGrant(own), login, renewAt: Infinity };
    held = next;
    next.grant.then(
      ({ expiresIn }) => (next.renewAt = Date.now() + expiresIn * 0.9),
      () => (next.renewAt = 0),
    );
    return next.grant;
  }

  const grant = async () => grantFor(await ownHeaders());

  async function allHeaders() {
    const own = await ownHeaders();
    return { ...own, [tokenHeader]: (await grantFor(own)).token };
  }

  return {
    grant,
    connection: {
      kind: 'companion',
      baseUrl,
      apiKey: async () => (await grant()).token,
      headers: allHeaders,
      async fetch(url, init) {
        const added = await allHeaders();
        const used = held;
        const response = await send(url, init, added);
        if (response.status !== 401) return response;
        void response.body?.cancel().catch(() => {});
        if (held === used) held = undefined;
        return send(url, init, await allHeaders());
      },
    },
  };
}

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
