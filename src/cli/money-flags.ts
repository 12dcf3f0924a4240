import { readFileSync } from 'node:fs';
import type { Prices } from '../client/cost/prices.js';
import type { CompanionLimits } from '../companion/limits.js';
import type { ServeConfig } from '../companion/node/config.js';
import type { BudgetWarning } from '../companion/options.js';
import { messageOf } from '../core/errors.js';
import { isObject } from '../core/json.js';
import { decodeText } from '../core/text-file.js';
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
  const isInline = source.trimStart().startsWith('{');
  const name = isInline ? '--prices or COMPANION_PRICES' : source;
  const mistake = (cause: string) =>
    new UsageError(`${name} must give JSON such as {"my-model":{"input":3,"output":15}}. ${cause}`);
  const json = isInline ? source : readText(source);
  if (json === undefined) throw mistake('It is not text.');
  if (!json.trim()) throw mistake('It is empty.');
  let prices: unknown;
  try {
    prices = JSON.parse(json);
  } catch (error) {
    // The parser's message quotes the text, which may be a file of keys that was named by mistake.
    const position = /at position (\d+)/.exec(messageOf(error))?.[1];
    const line = position && json.slice(0, Number(position)).split('\n').length;
    throw mistake(line ? `It has a mistake in line ${line}.` : 'It is not JSON.');
  }
  if (!isObject(prices)) throw mistake('It is not an object.');
  return prices as Prices;
}

function readText(path: string): string | undefined {
  try {
    return decodeText(readFileSync(path));
  } catch (error) {
    throw new UsageError(`The file of prices cannot be read: ${messageOf(error)}`);
  }
}

/** For the banner, where an owner looks to see that a limit has been taken. */
export function describeMoneyLimits({ dailyCost, dailyCostPerUser }: MoneySettings['limits'] = {}): string {
  const limits = [
    Number.isFinite(dailyCost) && `${dailyCost} in all`,
    Number.isFinite(dailyCostPerUser) && `${dailyCostPerUser} for a user`,
  ];
  return limits.filter(Boolean).join(', ') || 'no limit in money';
}

const printWarning = ({ budget, spent, limit }: BudgetWarning) =>
  console.warn(`Today has cost ${spent} so far, of a budget of ${limit} (limits.${budget}).`);
