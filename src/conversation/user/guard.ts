import type { Middleware } from '../../client/middleware.js';
import { abortable, follow } from '../../core/async.js';
import { LlmError } from '../../core/errors.js';

/**
 * Holds each run to one user. It begins only after `check`, and fails the moment that `tenure` aborts,
 * which happens before any request can go under the next user's token. A failure, unlike a stop, leaves
 * the reply for its user to try again.
 */
export function userGuard(tenure: AbortSignal, check: () => Promise<void>): Middleware {
  return {
    name: 'user',
    async agent(context, next) {
      if (context.pass === 'tools') return next();
      const controller = new AbortController();
      const { signal } = controller;
      const releases = [follow(controller, context.signal), follow(controller, tenure)];
      try {
        if (!signal.aborted) await abortable(check(), signal);
        signal.throwIfAborted();
        return await abortable(next({ ...context, signal }), signal);
      } catch (error) {
        // Tools that run beside the one that failed must stop too.
        controller.abort();
        throw tenure.aborted ? signedOut() : error;
      } finally {
        for (const release of releases) release();
      }
    },
  };
}

/** It has a refusal's status, by which a conversation knows that the companion may still have the reply. */
const signedOut = () => new LlmError('auth', 'The user signed out before the reply ended.', { status: 403 });
