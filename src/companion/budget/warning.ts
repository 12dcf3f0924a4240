import type { Services } from '../context.js';
import type { BudgetWarning, CompanionOptions } from '../options.js';
import { budgetsOf, perCurrencyUnit, readCounter } from './budgets.js';
import { dailyCountersOf } from './counters.js';

export interface WarningNeeds extends Pick<Services, 'store' | 'limits'> {
  options: Pick<CompanionOptions, 'onBudgetWarning'>;
}

const warnsAt = 0.8;

/** Tells the owner of a total that is nearly spent. Of all replicas, the one that first stores the day's mark does so. */
export async function warnIfNearlySpent({ store, limits, options }: WarningNeeds): Promise<void> {
  const { onBudgetWarning } = options;
  if (!onBudgetWarning) return;
  const now = Date.now();
  const warnings: BudgetWarning[] = [];
  for (const { measure, limits: scopes } of budgetsOf(limits)) {
    const total = dailyCountersOf({}, measure, scopes, now)[0]!;
    if (total.limit === Infinity) continue;
    const { spent } = await readCounter(store, total);
    if (spent < total.limit * warnsAt) continue;
    const wasTold = await store.add([{ key: `warned-${total.key}`, amount: 1, limit: 1, ttl: total.ttl }]);
    if (wasTold) continue;
    const date = new Date(now).toISOString().slice(0, 10);
    warnings.push(
      measure === 'cost'
        ? { budget: 'dailyCost', date, spent: spent / perCurrencyUnit, limit: limits.dailyCost }
        : { budget: 'dailyTokens', date, spent, limit: limits.dailyTokens },
    );
  }
  await Promise.all(warnings.map(async (warning) => onBudgetWarning(warning)));
}
