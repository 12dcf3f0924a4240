import { randomId } from '../core/bytes.js';
import { LlmError } from '../core/errors.js';
import { isObject } from '../core/json.js';
import type { Agent } from './agent.js';
import type { Client } from './client.js';
import type { BaseContext, Middleware } from './middleware.js';

/** What every layer of one run shares. */
export interface Scope extends BaseContext {
  client: Client;
  /** The client's first, then the agent's and the request's. */
  middleware: Middleware[];
  onToolError?: Agent['onToolError'];
}

export function createScope(
  client: Client,
  {
    key,
    meta,
    middleware: own = [],
    onToolError,
  }: Pick<Agent, 'key' | 'meta' | 'middleware' | 'onToolError'>,
  signal: AbortSignal,
): Scope {
  const middleware = [...(client.options.middleware ?? []), ...own];
  // A guard that was passed as a function would otherwise be skipped without a sign.
  if (!middleware.every(isObject))
    throw new LlmError('invalid_request', 'Middleware must be like logger() or { step(context, next) {} }.');
  return { client, runId: randomId(), agent: key, meta: { ...meta }, signal, middleware, onToolError };
}

export const baseContext = ({ runId, agent, meta, signal }: BaseContext): BaseContext => ({
  runId,
  agent,
  meta,
  signal,
});
