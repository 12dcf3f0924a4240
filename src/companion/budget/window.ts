import type { Agent } from '../../client/agent.js';
import { findPrice } from '../../client/cost/prices.js';
import type { Services } from '../context.js';
import { costLimits, tokenLimits } from './counters.js';
import { textTargetsOf } from './priced-models.js';

/** Every step reads the whole window again, so a window of this share of a day leaves the day some dozens of turns. */
const windowsPerDay = 7;

/** A day with less than this is spent in a few turns whatever is cut, so cutting would only lose their context. */
const smallestWindow = 4000;

/** The most input, in tokens, that a user's day can afford for each step. Undefined where no budget bounds it. */
export function affordableWindow(
  { options, limits }: Pick<Services, 'options' | 'limits'>,
  agent: Agent,
): number | undefined {
  const inputPrices = textTargetsOf(options.client, agent).map(
    ({ provider, model }) => findPrice(options.prices, provider.id, model)?.input ?? 0,
  );
  const dearest = Math.max(0, ...inputPrices);
  const paidTokens = dearest > 0 ? (Math.min(...costLimits(limits)) / dearest) * 1e6 : Infinity;
  const dayOfTokens = Math.min(paidTokens, ...tokenLimits(limits));
  if (dayOfTokens === Infinity) return undefined;
  return Math.max(Math.floor(dayOfTokens / windowsPerDay), smallestWindow);
}
