import type { CompanionLimits } from '../limits.js';
import type { CompanionStore } from '../stores/store.js';
import type { Bill } from './bill.js';
import {
  costLimits,
  dailyCountersOf,
  hasMoneyLimit,
  reservedPart,
  tokenLimits,
  type Account,
  type Counter,
  type Scopes,
} from './counters.js';

/** A daily budget, in the whole numbers that a store counts. */
export interface Budget {
  measure: 'tokens' | 'cost';
  limits: Scopes;
  amountOf(this: void, bill: Bill): number;
}

/** Money is counted in millionths of its currency. */
export const perCurrencyUnit = 1e6;

/** Above any limit, and low enough for the sum of several to stay exact. */
const largestAmount = 1e15;
/** So that 0.1 times 3 is not rounded up as if it were more than 0.3. */
const roundingError = 1e-6;

const roundUp = (amount: number) => Math.min(Math.max(Math.ceil(amount - roundingError), 0), largestAmount);

export function budgetsOf(limits: CompanionLimits): Budget[] {
  const tokens: Budget = {
    measure: 'tokens',
    limits: tokenLimits(limits),
    amountOf: (bill) => roundUp(bill.tokens),
  };
  return hasMoneyLimit(limits) ? [tokens, moneyBudget(limits)] : [tokens];
}

export const moneyBudget = (limits: CompanionLimits): Budget => ({
  measure: 'cost',
  limits: costLimits(limits).map((limit) => Math.round(limit * perCurrencyUnit)) as Scopes,
  amountOf: ({ cost }) => millionthsOf(cost),
});

export const millionthsOf = (cost: number): number => roundUp(cost * perCurrencyUnit);

export interface Room {
  /** What would be left if the calls that are running cost nothing. */
  unspent: number;
  /** What is neither spent nor set aside. */
  free: number;
}

/** What the tightest of a budget's limits leaves. */
export async function roomIn(account: Account, { measure, limits }: Budget): Promise<Room> {
  const counters = dailyCountersOf(account, measure, limits).filter(({ limit }) => limit < Infinity);
  const rooms = await Promise.all(
    counters.map(async (counter) => {
      const { spent, taken } = await readCounter(account.store, counter);
      return { unspent: counter.limit - spent, free: counter.limit - taken };
    }),
  );
  return {
    unspent: Math.min(...rooms.map(({ unspent }) => unspent)),
    free: Math.min(...rooms.map(({ free }) => free)),
  };
}

/** `taken` includes what is only set aside. */
export async function readCounter(
  store: CompanionStore,
  counter: Counter,
): Promise<{ spent: number; taken: number }> {
  const read = async ({ key }: Counter) => Number((await store.get(key)) ?? 0);
  // A lease may open or close between two reads, and its amount must not pass for spent.
  const reservedBefore = await read(reservedPart(counter));
  const taken = await read(counter);
  const reservedAfter = await read(reservedPart(counter));
  return { spent: taken - Math.max(reservedBefore, reservedAfter), taken };
}
