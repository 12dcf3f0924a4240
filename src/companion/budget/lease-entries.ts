// A lease is an amount that is added to some counters for a while. It has these entries in the store:
//   lease:TERMS          there while the amount is on the counters; its key says how to take it off
//   lease-step:ID        a counter whose limits let each step happen once, however often it is sent
//   lease-renewed:ID     when its holder last said that it lives
//   lease-lapsed:ID      there where a sweep has ended it
//   lease-corrected:ID   there where its holder has since put the true charge in place of the sweep's
// Each step is one `add`, so a store needs nothing but the five methods of `CompanionStore`.
import type { CompanionStore, CounterChange, FullCounter } from '../stores/store.js';
import {
  adjust,
  countersOf,
  dailyCountersOf,
  minute,
  reservedPart,
  take,
  unlimited,
  type Counter,
  type Owner,
  type Scopes,
} from './counters.js';

const measures = ['replies', 'tokens', 'cost', 'calls'] as const;

/** What stays on the counters when a lease ends: on the user's, and on the address's and the total. */
export type Charge = [user: number, wider: number];

export const noCharge: Charge = [0, 0];

export interface LeaseTerms extends Owner {
  id: string;
  since: number;
  measure: (typeof measures)[number];
  amount: number;
  /** The charge where its holder is never heard of again. */
  ifLapsed: Charge;
}

/** A replica of version 1 that dies never gives its places back, so their count starts afresh this often. */
const placeTtl = 10 * minute;

/** Longer than a change can be on its way to the store, and than a holder goes on trying. */
const markTtl = 10 * minute;

/** Adds the amount to the counters, or names the one that has no room for it. */
export function openLease(
  store: CompanionStore,
  terms: LeaseTerms,
  limits: Scopes,
): Promise<FullCounter | undefined> {
  const counters = countersFor(terms, limits);
  return store.add([
    ...take(counters, terms.amount),
    ...adjust(tracesFor(terms), terms.amount),
    { key: keyOf(terms), amount: 1, ttl: counters[0]!.ttl },
    step(terms, 'open'),
  ]);
}

/** Undoes an `openLease` that failed. The store may have applied it all the same, or may be about to. */
export async function withdrawLease(store: CompanionStore, terms: LeaseTerms): Promise<void> {
  const hasLanded = await store.add([step(terms, 'forestall')]);
  if (hasLanded) await settleLease(store, terms, noCharge);
}

/** Puts the charge in place of the amount. It may be repeated, and may come after the lease has lapsed. */
export async function settleLease(store: CompanionStore, terms: LeaseTerms, charge: Charge): Promise<void> {
  if (await close(store, terms, charge)) return;
  const hasLapsed = await store.get(`lease-lapsed:${terms.id}`);
  if (!hasLapsed) return;
  const difference: Charge = [charge[0] - terms.ifLapsed[0], charge[1] - terms.ifLapsed[1]];
  await store.add([mark(`lease-corrected:${terms.id}`), ...charging(terms, difference)]);
}

/** Ends a lease whose holder is taken for dead. */
export const lapseLease = (store: CompanionStore, terms: LeaseTerms): Promise<boolean> =>
  close(store, terms, terms.ifLapsed, [mark(`lease-lapsed:${terms.id}`)]);

/** A time in the future stands for every renewal until then. */
export const renewLease = (store: CompanionStore, { id }: LeaseTerms, at = Date.now()): Promise<boolean> =>
  store.set(`lease-renewed:${id}`, String(at), { ttl: Math.max(at - Date.now(), 0) + markTtl });

export const renewedAt = async (store: CompanionStore, { id, since }: LeaseTerms): Promise<number> =>
  Number((await store.get(`lease-renewed:${id}`)) ?? since);

export const listLeases = async (store: CompanionStore): Promise<LeaseTerms[]> =>
  (await store.keys('lease:')).flatMap((key) => termsIn(key) ?? []);

/** Gives whether it was this call that closed the lease. */
async function close(
  store: CompanionStore,
  terms: LeaseTerms,
  [user, wider]: Charge,
  marks: CounterChange[] = [],
): Promise<boolean> {
  const { amount } = terms;
  const key = keyOf(terms);
  // The steps are forgotten after a while. A store that has lost its data has no amount to give back either.
  if ((await store.get(key)) === undefined) return false;
  const refused = await store.add([
    step(terms, 'close'),
    ...marks,
    ...charging(terms, [user - amount, wider - amount]),
    ...adjust(tracesFor(terms), -amount),
    { key, amount: -1, ttl: markTtl },
  ]);
  return !refused;
}

/** The counter is 1 for an open lease, and 2 or 3 for one that is over. So `close` passes from 0 or 1, and the others from 0 alone. */
const steps = {
  open: { amount: 1, limit: 1 },
  forestall: { amount: 2, limit: 2 },
  close: { amount: 2, limit: 3 },
};

const step = ({ id }: LeaseTerms, name: keyof typeof steps): CounterChange => ({
  key: `lease-step:${id}`,
  ttl: markTtl,
  ...steps[name],
});

const mark = (key: string): CounterChange => ({ key, amount: 1, limit: 1, ttl: markTtl });

function charging(terms: LeaseTerms, [user, wider]: Charge): CounterChange[] {
  const counters = countersFor(terms);
  const ownCount = terms.user ? 1 : 0;
  return [...adjust(counters.slice(0, ownCount), user), ...adjust(counters.slice(ownCount), wider)];
}

const countersFor = (terms: LeaseTerms, limits = unlimited): Counter[] =>
  terms.measure === 'replies'
    ? countersOf(terms, terms.measure, limits, placeTtl)
    : dailyCountersOf(terms, terms.measure, limits, terms.since);

/** The counters that tell how much of a budget is only set aside. */
const tracesFor = (terms: LeaseTerms): Counter[] =>
  terms.measure === 'tokens' || terms.measure === 'cost' ? countersFor(terms).map(reservedPart) : [];

/** The address comes last, since it can have colons. */
const keyOf = ({ id, since, measure, amount, ifLapsed, user = '', address = '' }: LeaseTerms) =>
  ['lease', id, since, measure, amount, ...ifLapsed, user, address].join(':');

/** Undefined for a measure of a later release. */
function termsIn(key: string): LeaseTerms | undefined {
  const [, id = '', since, name, amount, userCharge, widerCharge, user, ...address] = key.split(':');
  const measure = measures.find((each) => each === name);
  if (!measure) return undefined;
  const ifLapsed: Charge = [Number(userCharge), Number(widerCharge)];
  return {
    id,
    since: Number(since),
    measure,
    amount: Number(amount),
    ifLapsed,
    user,
    address: address.join(':'),
  };
}
