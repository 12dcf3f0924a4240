import type { Caller, Visit } from '../context.js';
import type { CompanionLimits } from '../limits.js';
import type { CounterChange } from '../stores/store.js';

/** The limits of one measure: for a user, for an address, and in all. */
export type Scopes = [user: number, address: number, all: number];

export type Counter = Omit<CounterChange, 'amount'> & { limit: number };

export const minute = 60_000;
export const day = 24 * 60 * minute;

/** Whose requests and tokens are counted, and where. */
export interface Account extends Pick<Visit, 'store' | 'limits' | 'address' | 'report'> {
  /** The caller's key. A request for a token has none yet. */
  user?: string;
}

export const accountOf = (
  { store, limits, address, report }: Omit<Account, 'user'>,
  caller?: Caller,
): Account => ({
  store,
  limits,
  address,
  report,
  user: caller?.key,
});

/** A measure's counters. There is none for a user or an address that is not known. */
export function countersOf(
  { user, address }: Account,
  name: string,
  [forUser, forAddress, inAll]: Scopes,
  ttl: number,
): Counter[] {
  const counters: Counter[] = [];
  if (user) counters.push({ key: `${name}:user:${user}`, limit: forUser, ttl });
  if (address) counters.push({ key: `${name}:address:${address}`, limit: forAddress, ttl });
  return [...counters, { key: `${name}:all`, limit: inAll, ttl }];
}

/** The date is in their keys, so that a call that spans midnight is settled on the day that it began. */
export function dailyCountersOf(account: Account, name: string, limits: Scopes): Counter[] {
  const now = Date.now();
  const date = new Date(now).toISOString().slice(0, 10);
  return countersOf(account, `${name}:${date}`, limits, day - (now % day));
}

/** A change that is refused where it passes a limit. */
export const take = (counters: Counter[], amount: number): CounterChange[] =>
  counters.map((counter) => ({ ...counter, amount }));

/** A change that no limit can refuse. */
export const adjust = (counters: Counter[], amount: number): CounterChange[] =>
  counters.map(({ key, ttl }) => ({ key, ttl, amount }));

export const tokenLimits = (limits: CompanionLimits): Scopes => [
  limits.dailyTokensPerUser,
  limits.dailyTokensPerAddress,
  limits.dailyTokens,
];
