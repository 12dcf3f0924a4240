import { LlmError, messageOf } from '../../core/errors.js';
import { guardStore } from '../stores/guarded.js';
import type { CompanionStore } from '../stores/store.js';
import { createLedger, type LedgerNeeds } from './ledger.js';
import type { CompanionCalls } from './types.js';

export type Calls = ReturnType<typeof createCalls>;

const sweepInterval = 60_000;

const storeFailure = (cause: unknown) =>
  new LlmError('storage', `The companion's store failed: ${messageOf(cause)}`, { cause });

/** One process's hold on the calls: their ledger, what the owner may do with it, and the timers. */
export function createCalls(store: CompanionStore, needs: LedgerNeeds) {
  const { options } = needs;
  const ledger = createLedger(guardStore(store, storeFailure), needs);
  const interval = Math.min(sweepInterval, Math.max(options.voice?.abandonAfterMs ?? Infinity, 1000));
  const timers = new Map<string, ReturnType<typeof setTimeout>>();
  let sweptAt = 0;
  let watchedAt = 0;
  let isStopped = false;

  /** It keeps no process alive. What a lost timer leaves undone, a later sweep does. */
  function schedule(name: string, wait: number, work: () => Promise<unknown>): void {
    if (isStopped || timers.has(name)) return;
    const timer = setTimeout(() => (timers.delete(name), void ledger.attempt(work)), wait);
    timer.unref?.();
    timers.set(name, timer);
  }

  async function sweepWhileOpen(): Promise<void> {
    sweptAt = Date.now();
    // A sweep that fails is tried again too.
    schedule('sweep', interval, sweepWhileOpen);
    const { open } = await ledger.sweep();
    if (!open && watchedAt < sweptAt) cancel('sweep');
  }

  function cancel(name: string): void {
    clearTimeout(timers.get(name));
    timers.delete(name);
  }

  const markFailed: CompanionCalls['markFailed'] = async (id, error) =>
    (await ledger.apply(id, () => ({ end: { reason: 'error', error } }))).now?.record;

  const records: CompanionCalls = {
    get: async (id) => (await ledger.read(id))?.record,
    list: (query) => ledger.list(query),
    async setSummary(id, summary) {
      const { now } = await ledger.edit(id, (call) => ({
        ...call,
        record: { ...call.record, summary },
        hasServerSummary: true,
      }));
      return now?.record;
    },
    markFailed,
    async delete(id) {
      const record = await markFailed(id, 'The record was deleted.');
      if (record) await ledger.remove(record);
    },
    sweep: async () => (await ledger.sweep()).completed,
  };

  return {
    /** For routes, where a failure of the store is a refusal and its words stay on the server. */
    ledger: createLedger(guardStore(store), needs),
    records,
    /** Sweeps from now on, for as long as any call is open. One that is due runs at once, since edge runtimes drop timers. */
    async watch(): Promise<void> {
      watchedAt = Date.now();
      if (watchedAt - sweptAt >= interval) await ledger.attempt(sweepWhileOpen);
      else schedule('sweep', interval, sweepWhileOpen);
    },
    /** An earlier process may have left calls open. It waits for a request, since edge runtimes allow no timer before. */
    takeOver(): void {
      if (options.voice && !sweptAt) schedule('sweep', interval, sweepWhileOpen);
    },
    hangUpAt(id: string, endsAt: number): void {
      schedule(`call:${id}`, endsAt - Date.now(), async () => {
        const call = await ledger.read(id);
        if (call) await ledger.hangUpLines(call);
      });
    },
    stop(): void {
      isStopped = true;
      for (const name of timers.keys()) cancel(name);
    },
  };
}
