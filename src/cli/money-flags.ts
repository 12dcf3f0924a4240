import { readFileSync } from 'node:fs';
import type { Prices } from '../client/cost/prices.js';
import type { CompanionLimits } from '../companion/limits.js';
import type { ServeConfig } from '../companion/node/config.js';
import type { BudgetWarning } from '../companion/options.js';
import { messageOf } from '../core/errors.js';
import { isObject, parseJson } from '../core/json.js';
import { valueOf } from './environment.js';
import type { Flags } from './main.js';
import { UsageError } from './usage-error.js';

type MoneySettings = Pick<ServeConfig, 'prices' | 'limits' | 'onBudgetWarning'>;

const limitFlags = [
  ['dailyCost', 'daily-cost', 'COMPANION_DAILY_COST'],
  ['dailyCostPerUser', 'daily-cost-per-user', 'COMPANION_DAILY_COST_PER_USER'],
] as const;

/** The config's settings, with those of the flags and variables on top. The companion checks the prices. */
export function moneySettings(flags: Flags, config: ServeConfig): MoneySettings {
  const limits: Partial<CompanionLimits> = { ...config.limits };
  for (const [limit, flag, variable] of limitFlags) {
    const text = flags[flag] ?? valueOf(process.env, variable);
    if (text === undefined) continue;
    if (!/^\d*\.?\d+$/.test(text))
      throw new UsageError(
        `--${flag} or ${variable} must be an amount such as 5 or 0.25, not ${JSON.stringify(text)}.`,
      );
    limits[limit] = Number(text);
  }
  const source = flags.prices ?? valueOf(process.env, 'COMPANION_PRICES');
  const prices = source === undefined ? config.prices : { ...config.prices, ...readPrices(source) };
  return { limits, prices, onBudgetWarning: config.onBudgetWarning ?? printWarning };
}

/** `source` is the JSON itself, or the path of a file that holds it. */
function readPrices(source: string): Prices {
  let json = source;
  try {
    if (!source.trimStart().startsWith('{')) json = readFileSync(source, 'utf8');
  } catch (error) {
    throw new UsageError(`The file of prices cannot be read: ${messageOf(error)}`);
  }
  // Trimming takes off a byte order mark too.
  const prices = parseJson(json.trim());
  if (isObject(prices)) return prices as Prices;
  throw new UsageError(
    '--prices or COMPANION_PRICES must give JSON such as {"my-model":{"input":3,"output":15}}.',
  );
}

const printWarning = ({ budget, spent, limit }: BudgetWarning) =>
  console.warn(`Today's budget is nearly spent: ${spent} of ${limit} (limits.${budget}).`);
