import type { ToolResultPart } from '../../core/messages.js';
import { interruptedResult } from '../../core/tool-outcome.js';
import type { WireError } from '../../providers/companion/protocol.js';
import type { Visit } from '../context.js';
import { milliseconds } from '../limits.js';
import { restarting } from '../refusal.js';
import { awaitRenewals, pause } from '../replies/control.js';
import { persist } from '../replies/persist.js';
import { hasLapsed, readRun, RunClaim } from './run-claim.js';

/** Replicas' clocks differ, and a result must outlast its ticket on all of them. */
export const clockSlack = 60_000;

/** `endsRun` is what middleware threw. Only the first request hears of that, so that a turn can go on from the result. */
export type EndedRun = ToolResultPart & { endsRun?: WireError };

/** `late` is for a tool that was stopped and may still give a result. It never rejects. */
export type RunOutcome = EndedRun & { late?: Promise<ToolResultPart | undefined> };

interface Once {
  key: string;
  /** How long the result is kept. */
  ttl: number;
  callId: string;
  /** Runs under the claim, before the work. Where it rejects the claim is given back. */
  prepare?: () => Promise<unknown>;
}

type Needs = Pick<Visit, 'options' | 'store' | 'limits' | 'shutdown' | 'keepAlive' | 'report' | 'request'>;

/**
 * The first request for `key` runs `work`, even if its connection drops. All others get that run's end.
 * It resolves as soon as it is known which of the two this request is.
 */
export async function runOnce(
  needs: Needs,
  once: Once,
  work: () => Promise<RunOutcome>,
): Promise<{ ending: Promise<EndedRun> }> {
  const { store, limits, shutdown, keepAlive } = needs;
  const { key, ttl, prepare } = once;
  if (shutdown.isClosing) throw restarting();
  const claimTtl = ttl + milliseconds(limits.toolSeconds) + clockSlack;
  const claim = await RunClaim.take(needs, { key, ttl: claimTtl }, prepare);
  if (!claim) return { ending: awaitRun(needs, once) };

  let newest: ToolResultPart;
  function keep(result: ToolResultPart): Promise<void> {
    newest = result;
    return persist(needs, () => store.set(key, JSON.stringify(newest), { ttl }), { patience: ttl });
  }

  async function runAndKeep(held: RunClaim): Promise<EndedRun> {
    const { late, ...ended } = await work().finally(() => held.stopRenewing());
    const { endsRun: _endsRun, ...result } = ended;
    await keep(result);
    void late?.then((lateResult) => lateResult && keep(lateResult));
    return ended;
  }

  const ending = runAndKeep(claim);
  keepAlive(ending);
  return { ending };
}

/** The end of a run that another request began. It rejects where the page should ask again. */
export async function awaitRun(
  { options, store, shutdown, request }: Pick<Needs, 'options' | 'store' | 'shutdown' | 'request'>,
  { key, callId }: Pick<Once, 'key' | 'callId'>,
): Promise<ToolResultPart> {
  let hadLapsed = false;
  while (!request.signal.aborted && !shutdown.isOver) {
    const stored = await readRun(store, key);
    if (typeof stored === 'object') return stored;
    // The claim was given back before the tool began.
    if (stored === undefined) break;
    if (hadLapsed && hasLapsed(stored)) return interruptedResult(callId, 'lost');
    hadLapsed = hasLapsed(stored);
    await (hadLapsed ? awaitRenewals(options) : pause());
  }
  throw restarting();
}
