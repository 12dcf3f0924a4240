import { busy, Refusal } from '../refusal.js';
import { adjust, dailyCountersOf, tokenLimits, type Counter, type Account } from './counters.js';
import type { Estimate } from './estimate.js';

/**
 * Sets aside the most that a call can cost, provided that its likely input still fits. So only the
 * last call to be let in can pass a budget. Call the result with what the call did cost, and with
 * how much more it may have. The user gets the benefit of that doubt, and the budgets that bound the bill do not.
 */
export async function reserveTokens(
  account: Account,
  { likely, most }: Estimate,
): Promise<(spent: number, doubt: number) => Promise<unknown>> {
  const { store, limits } = account;
  const used = dailyCountersOf(account, 'tokens', tokenLimits(limits));
  const reserved = used.map(reservedPart);
  const full = await store.add([
    ...used.map((counter) => ({
      ...counter,
      amount: most,
      limit: counter.limit + most - Math.max(likely, 1),
    })),
    ...adjust(reserved, most),
  ]);
  if (full)
    throw await explain(
      account,
      used.find(({ key }) => key === full.key)!,
      likely,
    );
  return (spent, doubt) => {
    const [user, wider] = [used.slice(0, 1), used.slice(1)];
    const change = Math.ceil(spent) - most;
    return store
      .add([...adjust(user, change), ...adjust(wider, change + doubt), ...adjust(reserved, -most)])
      .catch(account.report);
  };
}

const reservedPart = (counter: Counter): Counter => ({ ...counter, key: `reserved-${counter.key}` });

async function explain({ store, limits }: Account, counter: Counter, needed: number): Promise<Refusal> {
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
