import type { Caller, Visit } from '../context.js';
import type { CompanionLimits } from '../limits.js';
import type { CounterChange } from '../stores/store.js';

/** The limits of one measure: for a user, for an address, and in all. */
export type Scopes = [user: number, address: number, all: number];

export const unlimited: Scopes = [Infinity, Infinity, Infinity];

export type Counter = Omit<CounterChange, 'amount'> & { limit: number };

export const minute = 60_000;
export const day = 24 * 60 * minute;

/** Whose requests and tokens are counted. */
export interface Owner {
  /** The caller's key. A request for a token has none yet. */
  user?: string;
  address?: string;
}

/** An owner, and where it is counted. */
export type Account = Owner & Pick<Visit, 'store' | 'leases' | 'limits' | 'report' | 'keepAlive' | 'digests'>;

export const accountOf = (
  { store, leases, limits, address, report, keepAlive, digests }: Omit<Account, 'user'>,
  caller?: Caller,
): Account => ({
  store,
  leases,
  limits,
  address,
  report,
  keepAlive,
  digests,
  user: caller?.key,
});

/** A measure's counters. There is none for a user or an address that is not known. */
export function countersOf(
  { user, address }: Owner,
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
export function dailyCountersOf(owner: Owner, name: string, limits: Scopes, now = Date.now()): Counter[] {
  const date = new Date(now).toISOString().slice(0, 10);
  return countersOf(owner, `${name}:${date}`, limits, untilMidnight(now));
}

export const untilMidnight = (now = Date.now()): number => day - (now % day);

/** The part of a budget's counter that is only set aside. */
export const reservedPart = (counter: Counter): Counter => ({ ...counter, key: `reserved-${counter.key}` });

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

/** In the currency of the prices. */
export const costLimits = (limits: CompanionLimits): Scopes => [
  limits.dailyCostPerUser,
  limits.dailyCostPerAddress,
  limits.dailyCost,
];

export const hasMoneyLimit = (limits: CompanionLimits): boolean => Math.min(...costLimits(limits)) < Infinity;
