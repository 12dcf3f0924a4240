import { randomId } from '../core/bytes.js';
import { LlmError } from '../core/errors.js';
import { isObject } from '../core/json.js';
import type { Agent, RunRequest } from './agent.js';
import type { Client } from './client.js';
import type { BaseContext, Middleware } from './middleware.js';

/** What every layer of one run shares. */
export interface Scope extends BaseContext {
  client: Client;
  /** The client's first, then the agent's and the request's. */
  middleware: Middleware[];
  onToolError?: Agent['onToolError'];
  /** On a server: the model is told the words of a `ToolError`, and of no other exception. */
  hidesErrors?: boolean;
}

export function createScope(
  client: Client,
  settings: Pick<RunRequest, 'key' | 'meta' | 'middleware' | 'onToolError' | 'conversationId'>,
  signal: AbortSignal,
): Scope {
  const { key: agent, onToolError, conversationId } = settings;
  const middleware = [...(client.options.middleware ?? []), ...(settings.middleware ?? [])];
  // A guard that was passed as a function would otherwise be skipped without a sign.
  if (!middleware.every(isObject))
    throw new LlmError('invalid_request', 'Middleware must be like logger() or { step(context, next) {} }.');
  const meta = { ...settings.meta };
  return { client, runId: randomId(), agent, conversationId, meta, signal, middleware, onToolError };
}

export const baseContext = ({ runId, agent, conversationId, meta, signal }: BaseContext): BaseContext => ({
  runId,
  agent,
  conversationId,
  meta,
  signal,
});
