import type { Middleware, ProviderContext } from '../middleware.js';

/** For a million tokens, in any one currency. */
export interface Price {
  input: number;
  output?: number;
  /** `input` by default. */
  cachedInput?: number;
}

export interface CostTracker extends Middleware {
  /** The cost of all calls so far. */
  readonly total: number;
  /** Models that were used and have no price, so that `total` is too low. */
  readonly unpriced: ReadonlySet<string>;
}

/** Adds up what calls cost. `prices` is keyed by `provider/model` or by the model alone. */
export function trackCost(
  prices: Record<string, Price>,
  onCost?: (cost: number, context: ProviderContext) => unknown,
): CostTracker {
  const table = new Map(Object.entries(prices));
  const tracker = {
    name: 'trackCost',
    total: 0,
    unpriced: new Set<string>(),
    async provider(context, next) {
      const result = await next();
      const { usage, cached } = result;
      if (!usage || cached) return result;
      // Behind a companion, only the result knows which model answered.
      const model = ('model' in result && result.model) || context.model;
      const provider = ('provider' in result && result.provider) || context.provider.id;
      const price = table.get(`${provider}/${model}`) ?? table.get(model);
      if (!price) {
        tracker.unpriced.add(model);
        return result;
      }
      const { input, output = 0, cachedInput = input } = price;
      const fresh = usage.inputTokens - usage.cachedInputTokens;
      const cost =
        (fresh * input + usage.cachedInputTokens * cachedInput + usage.outputTokens * output) / 1e6;
      tracker.total += cost;
      await onCost?.(cost, context);
      return result;
    },
  } satisfies CostTracker;
  return tracker;
}
