import { LlmError } from '../../core/errors.js';
import type { RemoteSettings } from '../../core/provider.js';
import type { Grant } from './protocol.js';

export type HeaderMap = Record<string, string>;

/** A grant, with the site's own headers for which it was given. */
export interface Pass {
  grant: Grant;
  headers: HeaderMap;
  renewAt: number;
}

interface GrantsOptions {
  ask(this: void, headers: HeaderMap): Promise<Grant>;
  /** Gives headers to try after a refusal, where the site can make new ones. */
  renewHeaders(this: void): Promise<HeaderMap | undefined>;
}

/** One request for a token, which all who have the same headers share. */
interface Attempt {
  /** As JSON: the headers that it began with, and those that replaced them after a refusal. */
  logins: string[];
  answer: Promise<Pass>;
  pass?: Pass;
  /** The pass from before, which stands in where this attempt fails. */
  spare?: Pass;
  /** It failed or was dropped, so nobody may use it again. */
  isOver: boolean;
}

/** Holds one token at a time, and tells of each answer before anybody can use it. */
export function createGrants({ ask, renewHeaders }: GrantsOptions) {
  const listeners = new Set<(answer: RemoteSettings | LlmError) => void>();
  let latest: Attempt | undefined;

  function get(headers: HeaderMap): Promise<Pass> {
    const hasSameLogin = latest?.logins.includes(JSON.stringify(headers));
    const held = hasSameLogin ? latest : undefined;
    if (held && !held.isOver && (!held.pass || isFresh(held.pass))) return held.answer;

    // A bot check may not be passed twice, and an anonymous token speaks for nobody, so that one is kept in reserve.
    const before = held?.pass ?? held?.spare;
    const spare = before && isFresh(before) && !before.grant.settings.identity ? before : undefined;
    const logins = [JSON.stringify(headers)];
    const asked = spare ? askWith(headers).catch(() => spare) : askWithRenewal(headers, logins);
    const attempt: Attempt = {
      logins,
      spare,
      isOver: false,
      answer: Promise.allSettled([asked]).then(([outcome]) => settle(attempt, headers, outcome)),
    };
    latest = attempt;
    return attempt.answer;
  }

  async function askWith(headers: HeaderMap): Promise<Pass> {
    const grant = await ask(headers);
    return { grant, headers, renewAt: Date.now() + grant.expiresIn * 0.9 };
  }

  async function askWithRenewal(headers: HeaderMap, logins: string[]): Promise<Pass> {
    try {
      return await askWith(headers);
    } catch (error) {
      // A site that cannot renew its login has a visitor who is signed out, so the refusal stands.
      const renewed = isRefusal(error) ? await renewHeaders().catch(() => undefined) : undefined;
      if (!renewed) throw error;
      logins.push(JSON.stringify(renewed));
      return askWith(renewed);
    }
  }

  function settle(attempt: Attempt, headers: HeaderMap, outcome: PromiseSettledResult<Pass>) {
    // An answer that was dropped on its way may be for the user from before.
    if (attempt.isOver) return get(headers);
    const isNews = attempt === latest || !latest?.pass;
    if (outcome.status === 'rejected') {
      attempt.isOver = true;
      if (isNews && isRefusal(outcome.reason)) tell(outcome.reason);
      throw outcome.reason;
    }
    attempt.pass = outcome.value;
    if (isNews) tell(attempt.pass.grant.settings);
    return attempt.pass;
  }

  function tell(answer: RemoteSettings | LlmError): void {
    for (const listener of listeners) listener(answer);
  }

  return {
    get,
    /** The next use asks again who the user is. */
    drop(this: void): void {
      if (latest) latest.isOver = true;
    },
    /** The companion does not take this token any more. */
    reject(pass: Pass): void {
      pass.renewAt = 0;
    },
    watch(this: void, listener: (answer: RemoteSettings | LlmError) => void): () => void {
      listeners.add(listener);
      return () => listeners.delete(listener);
    },
  };
}

const isFresh = ({ renewAt }: Pass): boolean => Date.now() < renewAt;

const isRefusal = (error: unknown): error is LlmError => error instanceof LlmError && error.code === 'auth';
