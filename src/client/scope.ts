import { randomId } from '../core/bytes.js';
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

export const createScope = (
  client: Client,
  { key, meta, middleware = [], onToolError }: Pick<Agent, 'key' | 'meta' | 'middleware' | 'onToolError'>,
  signal: AbortSignal,
): Scope => ({
  client,
  runId: randomId(),
  agent: key,
  meta: { ...meta },
  signal,
  middleware: [...(client.options.middleware ?? []), ...middleware],
  onToolError,
});

export const baseContext = ({ runId, agent, meta, signal }: BaseContext): BaseContext => ({
  runId,
  agent,
  meta,
  signal,
});
