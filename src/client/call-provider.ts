import { delay } from '../core/async.js';
import { LlmError, throwIfAborted } from '../core/errors.js';
import type { Provider } from '../core/provider.js';
import {
  handlersOf,
  runLayer,
  type Middleware,
  type ProviderContext,
  type ProviderResult,
} from './middleware.js';
import type { Scope } from './scope.js';

/** A longer wait is the caller's to decide on, so the error goes to them with its `retryAfter`. */
const longestWait = 60_000;

const backOff = (retry: number) => Math.min(500 * 2 ** retry, 8000) * (0.5 + Math.random() / 2);

/**
 * One call to a vendor, of any modality: retries around the provider middleware, the cache, and `attempt`.
 * @param canRetry Asked after a failure that could be retried.
 * @param settle Makes a result of what middleware returned.
 */
export async function callProvider<Context extends ProviderContext, Result extends ProviderResult>(
  { client, middleware }: Pick<Scope, 'client' | 'middleware'>,
  context: Context,
  attempt: (context: Context) => Promise<Result>,
  canRetry = () => true,
  settle: (value: unknown, context: Context) => Result = (value) => value as Result,
): Promise<Result> {
  const { cache, maxRetries = 2, retryDelay = backOff } = client.options;
  const applies = (layer?: Middleware) => layer?.methods?.includes(context.method) ?? true;
  // The cache is innermost, so that its key covers whatever middleware made of the request.
  const layers = [...middleware, cache];
  const handlers = handlersOf<Context, Result>(layers.filter(applies), 'provider');

  for (let retries = 0; ; retries++) {
    try {
      throwIfAborted(context.signal);
      const copy = { ...context, request: { ...context.request } };
      return await runLayer(handlers, copy, attempt, settle);
    } catch (error) {
      const mayRetry = retries < maxRetries && canRetry();
      if (!mayRetry || !isWorthRetrying(error, context.provider)) throw error;
      const wait = error.retryAfter ?? retryDelay(retries);
      if (wait > longestWait) throw error;
      await delay(wait, context.signal);
    }
  }
}

function isWorthRetrying(error: unknown, { remote }: Provider): error is LlmError {
  // A companion has retried its vendor already, and its provider has retried the way there.
  if (!(error instanceof LlmError) || remote) return false;
  // A vendor that went silent has the request and may bill it, so only the caller may ask again.
  const wentSilent = error.code === 'timeout' && !error.status;
  return error.retryable && !wentSilent;
}
