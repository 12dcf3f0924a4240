import type { CompanionStore } from 'llm-elements/companion';

type Measure = 'tokens' | 'cost' | 'reserved-tokens' | 'reserved-cost';

/** Today's count for the only user, the only address, or in all. Money is in millionths. */
export async function counted(store: CompanionStore, measure: Measure, who = 'all') {
  const key = (await store.keys(`v1:${measure}:`)).find((each) => each.split(':')[3] === who);
  return Number((key && (await store.get(key))) ?? 0);
}
