import { randomId } from '../../core/bytes.js';
import type { Visit } from '../context.js';
import type { CompanionStore, FullCounter } from '../stores/store.js';
import { minute, type Owner, type Scopes } from './counters.js';
import {
  lapseLease,
  listLeases,
  noCharge,
  openLease,
  renewedAt,
  renewLease,
  settleLease,
  withdrawLease,
  type Charge,
  type LeaseTerms,
} from './lease-entries.js';

export type Leases = ReturnType<typeof createLeases>;

export interface LeaseRequest extends Pick<LeaseTerms, 'measure' | 'amount'> {
  limits: Scopes;
  ifLapsed?: Charge;
  /** Gives the error for a counter that has no room. */
  refuse(full: FullCounter): Error | Promise<Error>;
}

/** Ends a lease, and leaves `charge` on its counters. It never rejects: where the store fails, it goes on trying. */
export type EndLease = (charge?: Charge) => Promise<void>;

type Work = Pick<Visit, 'report' | 'keepAlive'>;

/** Several renewals fit in it, so neither a failed one nor a replica's odd clock ends a lease that is in use. */
const lifetime = 2 * minute;
const renewalInterval = 30_000;
const sweepInterval = 30_000;
/** How long a request that finds no room waits for a sweep, since a store's `keys` may be slow. */
const sweepPatience = 1000;
const retryPace = { first: 250, slowest: 5000, giveUpAfter: 5 * minute };

/** One process's leases on the counters that all replicas share. Any replica ends those that nobody renews. */
export function createLeases(store: CompanionStore) {
  let sweptAt = -Infinity;
  let sweeping: Promise<void> | undefined;

  async function sweep(): Promise<void> {
    const isOld = (time: number) => Date.now() - time > lifetime;
    const suspects = (await listLeases(store)).filter(({ since }) => isOld(since));
    await Promise.all(
      suspects.map(async (terms) => {
        if (isOld(await renewedAt(store, terms))) await lapseLease(store, terms);
      }),
    );
  }

  /** Requests start the sweeps. Edge runtimes drop timers, and where nobody asks, nobody is locked out. */
  function sweepIfDue({ report, keepAlive }: Work): void {
    if (Math.abs(Date.now() - sweptAt) < sweepInterval) return;
    sweptAt = Date.now();
    sweeping = sweep()
      .catch(report)
      .finally(() => (sweeping = undefined));
    keepAlive(sweeping);
  }

  async function open(work: Work, terms: LeaseTerms, limits: Scopes): Promise<FullCounter | undefined> {
    try {
      return await openLease(store, terms, limits);
    } catch (error) {
      // The request has its own failure to tell of, and does not wait for a store that has just been silent.
      work.keepAlive(insist(() => withdrawLease(store, terms)).catch(() => {}));
      throw error;
    }
  }

  async function admit(holder: Owner & Work, request: LeaseRequest): Promise<LeaseTerms> {
    const { user, address } = holder;
    const { measure, amount, limits, ifLapsed = noCharge } = request;
    const terms: LeaseTerms = { id: randomId(), since: Date.now(), measure, amount, ifLapsed, user, address };
    sweepIfDue(holder);
    const mayMakeRoom = sweeping;
    let full = await open(holder, terms, limits);
    if (full && mayMakeRoom) {
      await within(sweepPatience, mayMakeRoom);
      full = await open(holder, terms, limits);
    }
    if (full) throw await request.refuse(full);
    return terms;
  }

  async function take(holder: Owner & Work, request: LeaseRequest): Promise<EndLease> {
    const terms = await admit(holder, request);
    const stopRenewing = every(renewalInterval, () => renewLease(store, terms));
    return (charge = noCharge) => {
      stopRenewing();
      return insist(() => settleLease(store, terms, charge)).catch(holder.report);
    };
  }

  /** For what outlives this process. The lease needs no renewal before `end`, and any replica settles it by its terms. */
  async function takeUntil(end: number, holder: Owner & Work, request: LeaseRequest): Promise<LeaseTerms> {
    const terms = await admit(holder, request);
    try {
      await renewLease(store, terms, end);
    } catch (error) {
      holder.keepAlive(insist(() => settleLease(store, terms, noCharge)).catch(() => {}));
      throw error;
    }
    return terms;
  }

  return { take, takeUntil, sweepIfDue };
}

/** Settles as the first attempt does. Where that fails, further ones follow, and after the last the lease lapses. */
async function insist(attempt: () => Promise<void>, wait = retryPace.first, waited = 0): Promise<void> {
  try {
    await attempt();
  } catch (error) {
    const nextWait = Math.min(wait * 2, retryPace.slowest);
    if (waited < retryPace.giveUpAfter) later(wait, () => insist(attempt, nextWait, waited + wait));
    throw error;
  }
}

/** Call the result to stop. */
function every(interval: number, task: () => Promise<unknown>): () => void {
  let timer = later(interval, run);
  function run() {
    timer = later(interval, run);
    return task();
  }
  return () => clearTimeout(timer);
}

/** It keeps no process alive, and a failure is left to the next attempt. */
function later(wait: number, task: () => Promise<unknown>): ReturnType<typeof setTimeout> {
  const timer = setTimeout(() => void task().catch(() => {}), wait);
  timer.unref?.();
  return timer;
}

function within(patience: number, work: Promise<void>): Promise<void> {
  return new Promise((resolve) => {
    const timer = setTimeout(resolve, patience);
    void work.then(() => {
      clearTimeout(timer);
      resolve();
    });
  });
}
