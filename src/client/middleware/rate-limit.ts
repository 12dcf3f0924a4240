import { delay } from '../../core/async.js';
import { LlmError } from '../../core/errors.js';
import type { Middleware } from '../middleware.js';

export interface RateLimitOptions extends Pick<Middleware, 'methods'> {
  /** Calls allowed in any one window. */
  requests: number;
  /** The window in milliseconds: a minute by default. */
  window?: number;
  /** A call that would wait longer than this fails with `rate_limit`. One window by default. */
  maxWait?: number;
}

/** Spaces out calls to vendors, in the order that they came. */
export function rateLimit({
  requests,
  window = 60_000,
  maxWait = window,
  methods,
}: RateLimitOptions): Middleware {
  if (!Number.isInteger(requests) || requests < 1) {
    throw new LlmError('invalid_request', `requests must be a whole number above 0, not ${requests}.`);
  }
  /** When the latest calls began or will begin. */
  const starts: number[] = [];
  return {
    name: 'rateLimit',
    methods,
    async provider({ signal }, next) {
      const now = Date.now();
      const oldestInWindow = starts.at(-requests) ?? -Infinity;
      const wait = Math.max(0, oldestInWindow + window - now);
      if (wait > maxWait) {
        // The error is not retryable, or the client would sit out the very wait that the caller ruled out.
        throw new LlmError('rate_limit', `Over ${requests} calls in ${window} ms.`, {
          retryAfter: wait,
          retryable: false,
        });
      }
      starts.push(now + wait);
      if (starts.length > requests) starts.shift();
      if (wait) await delay(wait, signal);
      return next();
    },
  };
}
