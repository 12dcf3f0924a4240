// A limit in money holds only where every model that is called has a price.
import { exportedAgent } from '../../client/agent-registry.js';
import type { Agent } from '../../client/agent.js';
import type { Client } from '../../client/client.js';
import { checkPrices, findPrice, rateNames, type Rates } from '../../client/cost/prices.js';
import { isSearch } from '../../client/cost/units.js';
import type { MediaMethod, Method, Target } from '../../client/middleware.js';
import { resolveModel } from '../../client/models.js';
import { chooseTarget } from '../../media/target.js';
import { defaultVoiceModels } from '../../voice/mint/default-models.js';
import { chooseVoice } from '../../voice/mint/request.js';
import type { Services } from '../context.js';
import { setupError } from '../refusal.js';
import { hasMoneyLimit } from './counters.js';

type Needs = Pick<Services, 'options' | 'limits'>;

/** The rates that can price a method. Any other is priced by its tokens alone. */
const ratesFor: Partial<Record<Method, (keyof Rates)[]>> = {
  // Only the browser sees a call's tokens, and it cannot be believed.
  voice: ['perMinute'],
  image: ['perImage', 'output'],
  rerank: ['perSearch', 'input'],
  audio: ['perMinute', 'output'],
  audioToText: ['perMinute', 'input'],
  video: ['perMinute', 'output'],
};

/** Checks the table, the client's defaults and the agents that need no loading. */
export function checkPricesAtStart(needs: Needs): void {
  const { prices = {}, client } = needs.options;
  checkPrices(prices);
  for (const [model, price] of Object.entries(prices)) {
    const stray = Object.keys(price).find((name) => !rateNames.some((known) => known === name));
    if (stray)
      throw setupError(`The price of "${model}" has "${stray}". A price has: ${rateNames.join(', ')}.`);
  }
  if (!hasMoneyLimit(needs.limits)) return;

  const { text, voice, ...media } = client.options.defaults ?? {};
  if (text) requirePrice(needs, resolveModel(client), 'text', 'defaults.text');
  if (voice) requirePrice(needs, voiceTargetOf(client, {}), 'voice', 'defaults.voice');
  for (const method of Object.keys(media) as Exclude<MediaMethod, 'voice'>[])
    if (media[method]) requirePrice(needs, chooseTarget(client, method), method, `defaults.${method}`);

  for (const [key, agent] of eagerAgents(client)) checkAgent(needs, key, agent);
}

/** The agents that need no loading. */
export const eagerAgents = (client: Client): [key: string, agent: Agent][] =>
  entriesOf(client)
    .filter(([, entry]) => !isLazy(entry))
    .map(([key, entry]) => [key, exportedAgent(entry) as Agent]);

/** Loads the agents that are loaded on demand, and checks them too. */
export async function checkLoadedAgents(needs: Needs): Promise<void> {
  if (!hasMoneyLimit(needs.limits)) return;
  const { client } = needs.options;
  for (const [key, entry] of entriesOf(client))
    if (isLazy(entry)) checkAgent(needs, key, await client.agents.get(key)!());
}

/** For a model that is about to be called. The error is a plain one, whose words go to the owner and to no page. */
export function priceOfCall(
  needs: Needs,
  provider: string,
  model: string,
  method: Method,
): Rates | undefined {
  const problem = lackOfPrice(needs, provider, model, method, `a call for ${method}`);
  if (problem) throw new Error(problem);
  return findPrice(needs.options.prices, provider, model);
}

function requirePrice(needs: Needs, { provider, model }: Target, method: Method, user: string): void {
  const problem = lackOfPrice(needs, provider.id, model, method, user);
  if (problem) throw setupError(problem);
}

function lackOfPrice(
  { options, limits }: Needs,
  provider: string,
  model: string,
  method: Method,
  user: string,
): string | undefined {
  const price = findPrice(options.prices, provider, model);
  const wanted = ratesFor[method] ?? ['input'];
  if (!hasMoneyLimit(limits) || wanted.some((name) => price?.[name] !== undefined)) return undefined;
  return `There is a limit in money, and no price for "${provider}/${model}", which ${user} uses. Give it ${wanted.join(' or ')} in prices.`;
}

/** An agent's model and its fallbacks. */
export const textTargetsOf = (client: Client, { model, fallback = [] }: Agent): Target[] =>
  [model, ...[fallback].flat()].map((ref) => resolveModel(client, ref));

function voiceTargetOf(client: Client, agent: Agent): Target {
  const { provider, model } = chooseVoice(client, agent);
  return { provider, model: model || (defaultVoiceModels[provider.connection?.kind ?? ''] ?? '') };
}

function checkAgent(needs: Needs, key: string, agent: Agent): void {
  const { client } = needs.options;
  const user = `the agent "${key}"`;
  for (const target of textTargetsOf(client, agent)) {
    requirePrice(needs, target, 'text', user);
    warnOfGaps(needs, target, agent);
  }
  if (agent.voice) requirePrice(needs, voiceTargetOf(client, agent), 'voice', user);
}

/** A rate that is left out counts as 0, which is seldom meant. */
function warnOfGaps({ options }: Needs, { provider, model }: Target, { providerTools = [] }: Agent): void {
  const { input, output, perSearch } = findPrice(options.prices, provider.id, model) ?? {};
  const warn = (rate: keyof Rates) =>
    console.warn(
      `llm-elements: the price of "${provider.id}/${model}" has no ${rate}, so the budgets count that as free.`,
    );
  if (input && output === undefined) warn('output');
  if (perSearch === undefined && providerTools.some(({ name }) => isSearch(name))) warn('perSearch');
}

/** Each agent's key, with what the client was given for it. The registry gives every agent only through a promise. */
function entriesOf({ agents, options }: Client): [key: string, entry: unknown][] {
  const given: unknown[] = Object.values(options.agents ?? {});
  return [...agents.keys()].map((key, index) => [key, given[index]]);
}

const isLazy = (entry: unknown) => typeof entry === 'function';
