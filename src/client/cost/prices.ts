import { LlmError } from '../../core/errors.js';
import { isObject } from '../../core/json.js';
import type { Usage } from '../../core/usage.js';

/** What a vendor charges beside tokens, or in their place. */
export interface Fees {
  /** For each search that the vendor runs, and for each call to rerank. */
  perSearch?: number;
  /** For each picture that the model makes. */
  perImage?: number;
  /** For a minute of a call, of sound or of film. */
  perMinute?: number;
}

/** For a million tokens, in any one currency. */
export interface Price extends Fees {
  input: number;
  output?: number;
  /** `input` by default. */
  cachedInput?: number;
  /** For input that the vendor writes to its cache. 1.25 times `input` by default. */
  cacheWrite?: number;
}

/** By `provider/model`, or by the model alone. */
export type Prices = Record<string, Price | Fees>;

/** An entry of either kind. */
export type Rates = Partial<Price>;

/** How often each fee is due. */
export interface Units {
  searches?: number;
  images?: number;
  minutes?: number;
}

export const rateNames = [
  'input',
  'output',
  'cachedInput',
  'cacheWrite',
  'perSearch',
  'perImage',
  'perMinute',
] as const satisfies (keyof Rates)[];

/** What Anthropic and OpenAI charge for a token of the cache, against one of ordinary input. */
export const usualCacheWeights = { read: 0.1, write: 1.25 };

export function findPrice(prices: Prices = {}, provider: string, model: string): Rates | undefined {
  const key = [`${provider}/${model}`, model].find((each) => Object.hasOwn(prices, each));
  return key === undefined ? undefined : prices[key];
}

/** What a call costs, in the table's currency. */
export function costOf(rates: Rates, usage: Usage, units: Units = {}): number {
  const { input = 0, output = 0, cachedInput = input, cacheWrite = input * usualCacheWeights.write } = rates;
  const { cachedInputTokens: read, cacheWriteTokens: written = 0 } = usage;
  const fresh = Math.max(usage.inputTokens - read - written, 0);
  const ofTokens = fresh * input + read * cachedInput + written * cacheWrite + usage.outputTokens * output;

  const { perSearch = 0, perImage = 0, perMinute = 0 } = rates;
  const { searches = 0, images = 0, minutes = 0 } = units;
  return ofTokens / 1e6 + searches * perSearch + images * perImage + minutes * perMinute;
}

/** A price that is no number would make every sum after it NaN, which passes any limit. */
export function checkPrices(prices: unknown): void {
  const refuse = (problem: string) => new LlmError('invalid_request', problem);
  if (!isObject(prices)) throw refuse("prices must be like { 'my-model': { input: 3, output: 15 } }.");
  for (const [model, price] of Object.entries(prices)) {
    const given = isObject(price) ? rateNames.filter((name) => price[name] !== undefined) : [];
    if (!isObject(price) || given.length === 0)
      throw refuse(`The price of "${model}" must have one of: ${rateNames.join(', ')}.`);
    for (const name of given) {
      const rate = price[name];
      if (typeof rate === 'number' && rate >= 0 && rate < Infinity) continue;
      throw refuse(
        `The price of "${model}" needs a number from 0 up as ${name}, not the ${typeof rate} ${String(rate)}.`,
      );
    }
  }
}
