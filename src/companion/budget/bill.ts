import { costOf, usualCacheWeights, type Rates, type Units } from '../../client/cost/prices.js';
import type { ProviderContext, ProviderResult } from '../../client/middleware.js';
import { sumUsage, type Usage } from '../../core/usage.js';

/** What a call comes to in each budget. */
export interface Bill {
  usage: Usage;
  /** With the cache's reads and writes weighed by what they cost. */
  tokens: number;
  /** In the currency of the prices. */
  cost: number;
}

/** What is known of a call before it is made. */
export interface Forecast {
  /** It is let in where this still fits. */
  likely: Bill;
  /** This is set aside. */
  most: Bill;
  /** The most that it can cost once the vendor has counted its input, if that comes before the end. */
  mostOnceCounted?: Promise<Bill>;
  /** What it is taken to have cost where its replica dies. */
  ifLapsed: Outcome;
  /** Present where a page could send less: what the instructions and tools take, in tokens. */
  fixedTokens?: number;
}

export interface Outcome {
  bill: Bill;
  /** Where the vendor may have billed more. The user gets the benefit of that doubt, and the wider budgets do not. */
  atMost?: Bill;
  isEstimate: boolean;
}

/** Follows one call. */
export interface Watch extends Forecast {
  /** The call, as it must be made. */
  call: ProviderContext;
  /** Whether the vendor has shown that it works on the call. */
  hasBegun(): boolean;
  answered(result: ProviderResult): Outcome;
  /** For a call that was stopped or broke off after the vendor had it. */
  cut(): Outcome;
  /** Keeps what the next call can use. It never rejects. */
  finish?(): Promise<void>;
}

export function billOf(rates: Rates = {}, counts: Partial<Usage> = {}, units?: Units): Bill {
  const usage = sumUsage(counts);
  const { read, write } = cacheWeights(rates);
  const weights = { input: 1e6, output: 1e6, cachedInput: read * 1e6, cacheWrite: write * 1e6 };
  return { usage, tokens: costOf(weights, usage), cost: costOf(rates, usage, units) };
}

export const noBill = billOf();

/** The dearest way that so much input can be billed: the cache has lapsed, and is written again. */
export function dearestInput(rates: Rates = {}, inputTokens: number): Partial<Usage> {
  const isWritingDearer = cacheWeights(rates).write > 1;
  return { inputTokens, cacheWriteTokens: isWritingDearer ? inputTokens : 0 };
}

/** No call has more, and the counters stay exact below it. */
const largestCount = 1e9;

/** A vendor's count as whole numbers that agree with each other. What is no count becomes zero. */
export function saneUsage(usage: Partial<Usage> = {}): Usage {
  const within = (most: number, count = 0) => (count > 0 ? Math.min(Math.ceil(count), most) : 0);
  const inputTokens = within(largestCount, usage.inputTokens);
  const outputTokens = within(largestCount, usage.outputTokens);
  const cachedInputTokens = within(inputTokens, usage.cachedInputTokens);
  return sumUsage({
    inputTokens,
    outputTokens,
    cachedInputTokens,
    cacheWriteTokens: within(inputTokens - cachedInputTokens, usage.cacheWriteTokens),
    reasoningTokens: within(largestCount, usage.reasoningTokens),
  });
}

function cacheWeights({ input, cachedInput, cacheWrite }: Rates): typeof usualCacheWeights {
  if (!input) return usualCacheWeights;
  return {
    read: cachedInput === undefined ? usualCacheWeights.read : cachedInput / input,
    write: cacheWrite === undefined ? usualCacheWeights.write : cacheWrite / input,
  };
}
