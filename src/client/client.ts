import { LlmError } from '../core/errors.js';
import type { ToolCall } from '../core/messages.js';
import type { Provider, Timeout, Variables } from '../core/provider.js';
import { registerAgents, type AgentRegistry, type AgentSource } from './agent-registry.js';
import type { Agent } from './agent.js';
import { assembleChat, assembleClient } from './assemble.js';
import type { Chat } from './chat.js';
import type { MediaMethod, Middleware } from './middleware.js';
import type { ModelRef } from './models.js';
import { runChat } from './run.js';
import type { CallOf, Tools } from './tool.js';

export interface ClientOptions<Agents extends AgentSource = AgentSource> {
  /** The first is the default. */
  providers: readonly Provider[];
  agents?: Agents;
  middleware?: readonly Middleware[];
  /** `indexedDbCache()` or `memoryCache()`. */
  cache?: Middleware;
  variables?: Variables;
  /** Further attempts after a failure that came before any output. 2 by default. */
  maxRetries?: number;
  /** Milliseconds before the retry with this index, where the server names no wait. By default 500, doubling. */
  retryDelay?: (retry: number) => number;
  /** Milliseconds. A number stands for both waits. */
  timeout?: number | Timeout;
  /** A model for each modality. */
  defaults?: Partial<Record<'text' | MediaMethod, ModelRef>>;
  onToolError?: Agent['onToolError'];
}

type ChatOf<Definition> =
  Definition extends Agent<infer Set, infer Output> ? Chat<CallOf<Set>, Output> : Chat;

export interface Client<Agents extends AgentSource = AgentSource> {
  chat(): Chat<ToolCall, undefined>;
  agent<Key extends keyof Agents & string>(key: Key): ChatOf<Agents[Key]>;
  agent<Set extends Tools, Output>(agent: Agent<Set, Output>): Chat<CallOf<Set>, Output>;
  agent(key: string): Chat;
  /** What `createClient` was given. */
  readonly options: ClientOptions;
  /** A loader for each key. */
  readonly agents: AgentRegistry;
  /** `options.timeout`, as its two waits. */
  readonly timeout?: Timeout;
}

export function createClient<Agents extends AgentSource = AgentSource>(
  options: ClientOptions<Agents>,
): Client<Agents> {
  const { providers } = options;
  if (!providers?.length || providers.some((provider) => !provider?.stream)) {
    throw new LlmError('invalid_request', 'createClient needs providers, such as [openai({ apiKey })].');
  }
  const twin = providers.find(({ id }, index) => providers.findIndex((other) => other.id === id) < index);
  if (twin)
    throw new LlmError('invalid_request', `Two providers have the id "${twin.id}". Give one another id.`);

  return assembleClient(options, registerAgents(options.agents), runChat) as Client<Agents>;
}

/** A chat on one provider, with no other options. A page that needs no more leaves out the code that finds agents. */
export function createChat(provider: Provider): Chat<ToolCall, undefined> {
  return assembleChat('createChat', provider, runChat);
}
