import type { Agent, ChatSettings } from '../client/agent.js';
import type { Client } from '../client/client.js';
import { checkHistory } from '../client/history/setting.js';
import { roomIn } from '../client/history/tokens.js';
import { trimming } from '../client/middleware/trimming.js';
import { toolSpecs } from '../client/tool.js';
import type { RemoteHistory } from '../core/history.js';
import { eagerAgents, textTargetsOf } from './budget/priced-models.js';
import { affordableWindow } from './budget/window.js';
import type { Services } from './context.js';
import { digest } from './keyring.js';
import type { ChatBody } from './schemas.js';

/** An agent that is loaded on demand is checked with its first token. */
export function checkWindowsAtStart(client: Client): void {
  for (const [key, { history }] of eagerAgents(client)) checkHistory(history, ` of the agent "${key}"`);
}

/** Tells a page how much history to send. The page does not know the instructions and tools, so they are taken off here. */
export async function grantedHistory(
  services: Pick<Services, 'options' | 'limits'>,
  agent: Agent,
): Promise<RemoteHistory | false> {
  checkHistory(agent.history);
  if (agent.history === false) return false;
  const { maxTokens, summarize } = agent.history ?? {};
  const fixed = { instructions: agent.instructions, tools: toolSpecs(agent.tools ?? {}) };
  const roomOf = (window?: number) => window && Math.floor(roomIn(window, fixed));
  const affordable = affordableWindow(services, agent);
  const models = textTargetsOf(services.options.client, agent).map(({ provider, model }) => [
    provider.id,
    model,
  ]);
  const { requestBytes, requestValues, messages, parts } = services.limits;
  return {
    basis: await digest([models, maxTokens, affordable, requestBytes, requestValues, messages, parts]),
    maxTokens: roomOf(maxTokens),
    affordableTokens: roomOf(affordable),
    summarize,
  };
}

/** A conversation has fitted its request, and has shown its visitor what it left out. Any other request is fitted here. */
export function windowSettings(
  { history }: Agent,
  { isFitted }: ChatBody,
  warnings: Set<string>,
): ChatSettings {
  if (isFitted || !history) return { history: false };
  const { maxTokens, summarize } = history;
  if (summarize) warnings.add('Only a conversation keeps a summary, so this request had none.');
  return { history: false, middleware: maxTokens ? [trimming({ maxTokens })] : [] };
}
