import type { Agent } from '../../client/agent.js';
import type { Services } from '../context.js';
import { tokenLimits } from './counters.js';

/** Every step reads the whole window again, so a window of this share of a day leaves the day some dozens of turns. */
const windowsPerDay = 7;

/** A day with less than this is spent in a few turns whatever is cut, so cutting would only lose their context. */
const smallestWindow = 4000;

/** The most input, in tokens, that a user's day can afford for each step. Undefined where no budget bounds it. */
export function affordableWindow(
  { limits }: Pick<Services, 'options' | 'limits'>,
  _agent: Agent,
): number | undefined {
  const dayOfTokens = Math.min(...tokenLimits(limits));
  if (dayOfTokens === Infinity) return undefined;
  return Math.max(Math.floor(dayOfTokens / windowsPerDay), smallestWindow);
}
