import type { Rates } from '../../client/cost/prices.js';
import { busy, Refusal } from '../refusal.js';
import { billOf, dearestInput, noBill, type Bill, type Forecast, type Outcome } from './bill.js';
import { budgetsOf, roomIn, type Budget } from './budgets.js';
import { unlimited, untilMidnight, type Account, type Scopes } from './counters.js';
import type { Charge } from './lease-entries.js';

/** Puts what a call did cost in the place of what was set aside. Without an outcome it cost nothing. It never rejects. */
export type Settle = (outcome?: Outcome) => Promise<unknown>;

/** Beside the instructions and tools, this is room for a question with hardly any history. */
const smallestRequest = 500;

/** So many tokens, set aside for nothing, are worth two more writes to the store. */
const worthGivingBack = 50_000;

/**
 * Sets aside the most that a call can cost in each budget, provided that its likely input still fits.
 * So only the last call to be let in can pass a budget.
 */
export async function reserve(account: Account, forecast: Forecast, rates?: Rates): Promise<Settle> {
  const budgets = budgetsOf(account.limits);
  const wide = await takeLeases(account, budgets, forecast).catch(async (error: unknown) => {
    const hadNoRoom = error instanceof Refusal && error.code === 'rate_limit';
    throw hadNoRoom ? await explain(account, budgets, forecast, rates) : error;
  });

  /** A file that could not be measured has a whole window set aside, which keeps other visitors waiting. */
  async function narrow(most: Bill): Promise<Settle> {
    // The call is under way, so no limit can refuse it.
    const lifted = budgets.map((budget) => ({ ...budget, limits: unlimited }));
    const narrower = await takeLeases(account, lifted, { ...forecast, most }).catch(() => wide);
    if (narrower !== wide) await wide();
    return narrower;
  }

  let current = Promise.resolve(wide);
  let isOver = false;
  void forecast.mostOnceCounted?.then((most) => {
    if (!isOver && forecast.most.tokens - most.tokens >= worthGivingBack) current = narrow(most);
  });
  return async (outcome) => {
    isOver = true;
    return (await current)(outcome);
  };
}

export const dayIsSpent = (): Refusal =>
  new Refusal(429, 'quota', "Today's budget for this assistant is spent.", { retryAfter: untilMidnight() });

async function takeLeases(
  account: Account,
  budgets: Budget[],
  { likely, most, ifLapsed }: Forecast,
): Promise<Settle> {
  const taken: Settle[] = [];
  const settle: Settle = (outcome) => Promise.all(taken.map((each) => each(outcome)));
  try {
    for (const budget of budgets) {
      const { measure, amountOf } = budget;
      const amount = Math.max(amountOf(most), amountOf(likely));
      const overshoot = amount - neededIn(budget, likely);
      const limits = budget.limits.map((limit) => limit + overshoot) as Scopes;
      const request = { measure, amount, limits, ifLapsed: chargeIn(budget, ifLapsed), refuse: () => busy() };
      const endLease = await account.leases.take(account, request);
      taken.push((outcome) => endLease(chargeIn(budget, outcome)));
    }
    return settle;
  } catch (error) {
    await settle();
    throw error;
  }
}

/** A budget that is spent to the last lets nothing in. */
const neededIn = ({ amountOf }: Budget, likely: Bill) => Math.max(amountOf(likely), 1);

function chargeIn({ amountOf }: Budget, outcome?: Outcome): Charge {
  const { bill = noBill, atMost = bill } = outcome ?? {};
  return [amountOf(bill), Math.max(amountOf(bill), amountOf(atMost))];
}

async function explain(
  account: Account,
  budgets: Budget[],
  { likely, fixedTokens = Infinity }: Forecast,
  rates?: Rates,
): Promise<Refusal> {
  const rooms = await Promise.all(
    budgets.map(async (budget) => ({ budget, ...(await roomIn(account, budget)) })),
  );
  // Running replies mostly cost less than was set aside, so there may be room as soon as they end.
  if (rooms.every(({ budget, unspent }) => neededIn(budget, likely) <= unspent)) return busy();

  const million = billOf(rates, dearestInput(rates, 1e6));
  const fits = rooms.map(({ budget, unspent }) =>
    unspent > 0 ? (unspent / budget.amountOf(million)) * 1e6 : 0,
  );
  const fitting = Math.floor(Math.min(...fits));
  const wouldLessFit = Number.isFinite(fitting) && fitting >= fixedTokens + smallestRequest;
  if (!wouldLessFit) return dayIsSpent();
  const wouldFitTomorrow = budgets.every((budget) => neededIn(budget, likely) <= Math.min(...budget.limits));
  const tooLarge = {
    overflow: 'tokens',
    retryAfter: wouldFitTomorrow ? untilMidnight() : undefined,
  } as const;
  return new Refusal(
    429,
    'quota',
    `The request is larger than what is left of today's budget. About ${fitting} tokens fit. Shorten the message or the conversation.`,
    tooLarge,
  );
}
