// The places among the concurrent calls are a list of their holders, so giving one back twice does no harm.
// A page's checkpoints renew its place. One that has lapsed is given away only when another call needs it,
// since a page of version 1 sends no checkpoint while nobody speaks.
import { countersOf, minute, type Account } from '../budget/counters.js';
import { milliseconds } from '../limits.js';
import { Refusal } from '../refusal.js';
import type { CompanionStore } from '../stores/store.js';
import type { Ledger, StoredCall } from './ledger.js';
import { update } from './update.js';

type Holder = [id: string, endsAt: number];

/** How long a place outlasts the last word from its page, which sends one every 30 seconds. */
export const placeLifetime = 3 * minute;

export const lastHeard = ({ record, heardAt = 0 }: StoredCall): number => Math.max(record.updatedAt, heardAt);

/** Counts a new call against the limits. Call `confirm` once it has begun, or else `undo`. */
export async function admitCall(account: Account, ledger: Ledger, id: string, endsAt: number) {
  const { store, limits, leases } = account;
  const endLease = await leases.take(account, {
    measure: 'calls',
    amount: 1,
    limits: [limits.dailyCallsPerUser, limits.dailyCallsPerAddress, limits.dailyCalls],
    refuse: ({ expiresIn }) =>
      new Refusal(429, 'quota', 'No more calls can be made today.', { retryAfter: expiresIn }),
  });

  const { concurrentCallsPerUser: user, concurrentCallsPerAddress: address, concurrentCalls: all } = limits;
  const places: string[] = [];
  const undo = () => Promise.all([endLease(), leavePlaces(store, places, id)]).catch(account.report);
  try {
    for (const { key, limit } of countersOf(account, 'call-places', [user, address, all], 0)) {
      if (limit === Infinity) continue;
      // It is noted first, since a write that fails may have landed.
      places.push(key);
      await takePlace(account, ledger, { key, limit }, [id, endsAt]);
    }
  } catch (error) {
    await undo();
    throw error;
  }
  return { places, undo, confirm: () => endLease([1, 1]) };
}

export async function leavePlaces(store: CompanionStore, places: string[], id: string): Promise<void> {
  await Promise.all(places.map((key) => changeHolders(store, key, (held) => without(held, id))));
}

/** For a call that proves to be alive after its place had lapsed. It is going on, so no limit can refuse it. */
export async function rejoinPlaces(
  store: CompanionStore,
  { places, record, endsAt }: StoredCall,
): Promise<void> {
  const rejoin = (held: Holder[]): Holder[] => [...without(held, record.id), [record.id, endsAt]];
  await Promise.all(places.map((key) => changeHolders(store, key, rejoin)));
}

async function takePlace(
  account: Account,
  ledger: Ledger,
  { key, limit }: { key: string; limit: number },
  newcomer: Holder,
): Promise<void> {
  const { store } = account;
  const join = (held: Holder[]) => (held.length < limit ? [...held, newcomer] : held);
  for (;;) {
    const holders = await changeHolders(store, key, join);
    if (holders.includes(newcomer)) return;
    const lapses = await Promise.all(holders.map((holder) => lapseOf(account, ledger, holder)));
    const [first] = lapses.toSorted((a, b) => a.at - b.at);
    const retryAfter = first ? first.at - Date.now() : placeLifetime;
    if (!first || retryAfter > 0)
      throw new Refusal(429, 'rate_limit', 'Too many calls are going on at once.', { retryAfter });
    account.keepAlive(ledger.displace(first.id));
    await leavePlaces(store, [key], first.id);
  }
}

/** When a holder's place lapses, unless its page is heard from. */
async function lapseOf({ limits }: Account, ledger: Ledger, [id, endsAt]: Holder) {
  const call = await ledger.read(id);
  // The store was down when this call ended.
  if (call && call.record.state !== 'active') return { id, at: 0 };
  // A call has no record while it is being begun, or where its replica died then.
  const heardAt = call ? lastHeard(call) : endsAt - milliseconds(limits.callSeconds);
  return { id, at: Math.min(heardAt + placeLifetime, endsAt) };
}

/** Gives the holders after the change. `change` gives back its argument to leave them. */
async function changeHolders(
  store: CompanionStore,
  key: string,
  change: (held: Holder[]) => Holder[],
): Promise<Holder[]> {
  function changeCurrent(stored?: Holder[]) {
    const held = current(stored);
    const changed = change(held);
    return changed === held ? stored : changed;
  }
  const { now = [] } = await update(store, key, changeCurrent, ttlOf);
  return now;
}

const current = (holders: Holder[] = []) => holders.filter(([, endsAt]) => endsAt > Date.now());

const without = (holders: Holder[], id: string) => holders.filter(([holder]) => holder !== id);

const ttlOf = (holders: Holder[]) =>
  holders.reduce((ttl, [, endsAt]) => Math.max(ttl, endsAt - Date.now()), 1000);
