import { busy, Refusal } from '../refusal.js';
import type { FullCounter } from '../stores/store.js';
import { dailyCountersOf, reservedPart, tokenLimits, type Account, type Scopes } from './counters.js';
import type { Estimate } from './estimate.js';

/**
 * Sets aside the most that a call can cost, provided that its likely input still fits. So only the
 * last call to be let in can pass a budget. Call the result with what the call did cost, and with
 * how much more it may have. The user gets the benefit of that doubt, and the budgets that bound the bill do not.
 */
export async function reserveTokens(
  account: Account,
  input: Estimate,
  maxOutput: number,
): Promise<(spent: number, doubt: number) => Promise<unknown>> {
  const { likely } = input;
  const amount = input.most + maxOutput;
  const overshoot = amount - Math.max(likely, 1);
  const endLease = await account.leases.take(account, {
    measure: 'tokens',
    amount,
    limits: tokenLimits(account.limits).map((limit) => limit + overshoot) as Scopes,
    // A replica that dies has most likely paid for the input and for some output, which its user never got.
    ifLapsed: [likely, likely + Math.ceil(maxOutput / 2)],
    refuse: (full) => explain(account, full, likely),
  });
  return (spent, doubt) => endLease([Math.ceil(spent), Math.ceil(spent) + doubt]);
}

async function explain(account: Account, full: FullCounter, needed: number): Promise<Refusal> {
  const { store, limits } = account;
  const counter = dailyCountersOf(account, 'tokens', tokenLimits(limits)).find(({ key }) => key === full.key);
  // Midnight has passed meanwhile.
  if (!counter) return busy();
  // This refusal names no wait, since none would help. A budget that is smaller than one answer is simply spent.
  if (needed > counter.limit && counter.limit >= limits.maxOutputTokens) {
    const message = 'The conversation is larger than the daily budget. Shorten it or start a new one.';
    return new Refusal(429, 'quota', message);
  }
  const [used = 0, reserved = 0] = await Promise.all(
    [counter, reservedPart(counter)].map(({ key }) => store.get(key)),
  );
  // Running replies mostly cost less than was set aside, so there may be room as soon as they end.
  return Number(used) - Number(reserved) + Math.max(needed, 1) <= counter.limit
    ? busy()
    : new Refusal(429, 'quota', "Today's budget for this assistant is spent.", { retryAfter: counter.ttl });
}
