// While a tool runs, its entry in the store is a number: the time by which its process will have renewed
// that. So a run whose process was killed is known to be lost soon after, and is still never begun again.
import type { ToolResultPart } from '../../core/messages.js';
import type { Visit } from '../context.js';
import { repeat } from '../replies/control.js';
import { persist, type PersistNeeds } from '../replies/persist.js';
import type { CompanionStore } from '../stores/store.js';

const renewalInterval = 5000;
/** It leaves room for a slow store, and for clocks that differ between replicas. */
const claimLength = 30_000;

type Needs = PersistNeeds & Pick<Visit, 'store'>;

interface Entry {
  key: string;
  ttl: number;
}

/** A run's result, the end of its claim, or undefined where the store knows of no such run. */
export async function readRun(
  store: CompanionStore,
  key: string,
): Promise<ToolResultPart | number | undefined> {
  const stored = await store.get(key);
  return stored === undefined ? undefined : (JSON.parse(stored) as ToolResultPart | number);
}

export const hasLapsed = (claimedUntil: number): boolean => claimedUntil < Date.now();

/** One process's right to run a call. */
export class RunClaim {
  readonly #needs: Needs;
  readonly #entry: Entry;
  /** The decimals of each value that this claim writes. They tell it from any other claim. */
  readonly #mark = `.${crypto.getRandomValues(new Uint32Array(1))[0]}`;
  #renewedAt = Date.now();
  #stopRenewing?: () => Promise<void>;

  /** Undefined where the call was begun before, here or on another replica. */
  static async take(
    needs: Needs,
    entry: Entry,
    prepare?: () => Promise<unknown>,
  ): Promise<RunClaim | undefined> {
    const claim = new RunClaim(needs, entry);
    try {
      if (!(await claim.#write(null))) return undefined;
      await prepare?.();
    } catch (error) {
      // A write that failed may still have arrived, and would make a call that never began look lost.
      needs.shutdown.hold(persist(needs, () => claim.#giveBack(), { patience: entry.ttl }));
      throw error;
    }
    claim.#stopRenewing = repeat(() => claim.#renewIfDue(), needs.options.pollInterval);
    return claim;
  }

  private constructor(needs: Needs, entry: Entry) {
    this.#needs = needs;
    this.#entry = entry;
  }

  async stopRenewing(): Promise<void> {
    await this.#stopRenewing?.();
  }

  #write(expected: string | null): Promise<boolean> {
    const { key, ttl } = this.#entry;
    return this.#needs.store.set(key, `${Date.now() + claimLength}${this.#mark}`, { ttl, expected });
  }

  /** The write is conditional, so that one which a slow store applies late cannot replace the result. */
  async #renewIfDue(): Promise<void> {
    if (Date.now() - this.#renewedAt < renewalInterval) return;
    const stored = await this.#needs.store.get(this.#entry.key);
    await this.#write(stored ?? null);
    this.#renewedAt = Date.now();
  }

  /** It lets the entry expire, since a deletion that a slow store applies late could remove another claim. */
  async #giveBack(): Promise<void> {
    const { store } = this.#needs;
    const stored = await store.get(this.#entry.key);
    if (stored?.endsWith(this.#mark)) await store.set(this.#entry.key, stored, { ttl: 1, expected: stored });
  }
}
