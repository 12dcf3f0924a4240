// A place among the concurrent calls is a lease and not a count, so giving it back twice does no harm,
// and one that is never given back runs out with its call.
import { adjust, countersOf, dailyCountersOf, take, type Account } from '../budget/counters.js';
import { Refusal } from '../refusal.js';
import type { CompanionStore } from '../stores/store.js';
import { update } from './update.js';

type Lease = [id: string, endsAt: number];

const ttlOf = (leases: Lease[]) =>
  leases.reduce((ttl, [, endsAt]) => Math.max(ttl, endsAt - Date.now()), 1000);

/** Counts a new call against the limits. `undo` is for one that could not begin. */
export async function admitCall(account: Account, id: string, endsAt: number) {
  const { store, limits } = account;
  const { dailyCallsPerUser, dailyCallsPerAddress, dailyCalls } = limits;
  const daily = dailyCountersOf(account, 'calls', [dailyCallsPerUser, dailyCallsPerAddress, dailyCalls]);
  const full = await store.add(take(daily, 1));
  if (full)
    throw new Refusal(429, 'quota', 'No more calls can be made today.', { retryAfter: full.expiresIn });

  const { concurrentCallsPerUser: user, concurrentCallsPerAddress: address, concurrentCalls: all } = limits;
  const places: string[] = [];
  const undo = () =>
    Promise.all([store.add(adjust(daily, -1)), leavePlaces(store, places, id)]).catch(account.report);
  try {
    for (const { key, limit } of countersOf(account, 'call-places', [user, address, all], 0)) {
      if (limit === Infinity) continue;
      const join = (leases?: Lease[]): Lease[] => {
        const held = current(leases);
        if (held.length < limit) return [...held, [id, endsAt]];
        throw new Refusal(429, 'rate_limit', 'Too many calls are going on at once.', { retryAfter: 30_000 });
      };
      await update(store, key, join, ttlOf);
      places.push(key);
    }
  } catch (error) {
    await undo();
    throw error;
  }
  return { places, undo };
}

export async function leavePlaces(store: CompanionStore, places: string[], id: string): Promise<void> {
  const without = (leases?: Lease[]) => current(leases).filter(([holder]) => holder !== id);
  await Promise.all(places.map((key) => update(store, key, without, ttlOf)));
}

const current = (leases: Lease[] = []) => leases.filter(([, endsAt]) => endsAt > Date.now());
