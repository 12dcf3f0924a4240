import type { Caller, Visit } from '../context.js';
import type { CompanionLimits } from '../limits.js';
import type { CounterChange } from '../stores/store.js';

/** The limits of one measure: for a user, for an address, and in all. */
export type Scopes = [user: number, address: number, all: number];

export type Counter = Omit<CounterChange, 'amount'> & { limit: number };

export const minute = 60_000;
export const day = 24 * 60 * minute;

/** A measure's counters. There is none for an address that is not known. */
export function countersOf(
  { address }: Visit,
  caller: Caller,
  name: string,
  limits: Scopes,
  ttl: number,
): Counter[] {
  const owners = [`user:${caller.key}`, address && `address:${address}`, 'all'];
  return owners.flatMap((owner, index) =>
    owner ? { key: `${name}:${owner}`, limit: limits[index]!, ttl } : [],
  );
}

/** The date is in their keys, so that a call that spans midnight is settled on the day that it began. */
export function dailyCountersOf(visit: Visit, caller: Caller, name: string, limits: Scopes): Counter[] {
  const now = Date.now();
  const date = new Date(now).toISOString().slice(0, 10);
  return countersOf(visit, caller, `${name}:${date}`, limits, day - (now % day));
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
