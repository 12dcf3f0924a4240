import { checkPrices, costOf, findPrice, type Prices } from '../cost/prices.js';
import { unitsOf } from '../cost/units.js';
import type { Middleware, ProviderContext } from '../middleware.js';

export interface CostTracker extends Middleware {
  /** The cost of all calls so far. */
  readonly total: number;
  /** Models that were used and could not be priced, so that `total` is too low. */
  readonly unpriced: ReadonlySet<string>;
}

/** Adds up what calls cost. `prices` is keyed by `provider/model` or by the model alone. */
export function trackCost(
  prices: Prices,
  onCost?: (cost: number, context: ProviderContext) => unknown,
): CostTracker {
  checkPrices(prices);
  const tracker = {
    name: 'trackCost',
    total: 0,
    unpriced: new Set<string>(),
    async provider(context, next) {
      const result = await next();
      const { usage, cached } = result;
      // Behind a companion, only the result knows which model answered.
      const model = ('model' in result && result.model) || context.model;
      const provider = ('provider' in result && result.provider) || context.provider.id;
      // Middleware sees the start of a call, and never how long it lasts.
      if (context.method === 'voice') tracker.unpriced.add(model);
      if (!usage || cached) return result;
      const price = findPrice(prices, provider, model);
      if (!price) {
        tracker.unpriced.add(model);
        return result;
      }
      const cost = costOf(price, usage, unitsOf(context, result));
      tracker.total += cost;
      await onCost?.(cost, context);
      return result;
    },
  } satisfies CostTracker;
  return tracker;
}
