import { LlmError, notFound } from '../core/errors.js';
import type { ToolCall } from '../core/messages.js';
import type { Provider } from '../core/provider.js';
import type { AgentRegistry } from './agent-registry.js';
import type { Agent } from './agent.js';
import { Chat } from './chat.js';
import type { Client, ClientOptions } from './client.js';
import type { RunChat } from './run.js';

/** A client whose chats are run by `run`. Nothing here imports the loop, so a page can load that later. */
export function assembleClient(options: ClientOptions, agents: AgentRegistry, run: RunChat): Client {
  const { timeout } = options;
  const client = {
    options,
    agents,
    timeout: typeof timeout === 'number' ? { connect: timeout, stall: timeout } : timeout,
    chat: (): Chat => new Chat(client, {}, run),
    agent(wanted: string | Agent): Chat {
      if (typeof wanted !== 'string') return new Chat(client, { key: wanted.key, agent: () => wanted }, run);
      const agent = agents.get(wanted);
      if (agent) return new Chat(client, { key: wanted, agent }, run);
      throw notFound('agent', wanted, [...agents.keys()]);
    },
  } as Client;
  return client;
}

/** A chat on one provider. `maker` is the public function that an error names. */
export function assembleChat(maker: string, provider: Provider, run: RunChat): Chat<ToolCall, undefined> {
  if (!provider?.stream) {
    throw new LlmError('invalid_request', `${maker} needs a provider, such as companion({ url }).`);
  }
  return assembleClient({ providers: [provider] }, new Map(), run).chat();
}
