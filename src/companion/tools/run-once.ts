import type { ToolResultPart } from '../../core/messages.js';
import { interruptedResult } from '../../core/tool-outcome.js';
import type { WireError } from '../../providers/companion/protocol.js';
import type { Visit } from '../context.js';
import { milliseconds } from '../limits.js';
import { pause } from '../replies/control.js';

/** Replicas' clocks differ, and a result must outlast its ticket on all of them. */
export const clockSlack = 60_000;

/** `endsRun` is what middleware threw. Only the first request hears of that, so that a turn can go on from the result. */
export type EndedRun = ToolResultPart & { endsRun?: WireError };

/** A run's entry while it goes on is a number: the time by which it must have ended. */
type StoredRun = ToolResultPart | number;

type Needs = Pick<Visit, 'store' | 'limits' | 'keepAlive' | 'report' | 'request'>;

/**
 * The first request for `key` runs `work`, even if its connection drops. All others get that run's end.
 * It resolves as soon as it is known which of the two this request is.
 */
export async function runOnce(
  { store, limits, keepAlive, report, request }: Needs,
  { key, ttl, callId }: { key: string; ttl: number; callId: string },
  work: () => Promise<EndedRun>,
): Promise<{ ending: Promise<EndedRun> }> {
  async function runAndKeep(): Promise<EndedRun> {
    const ended = await work();
    const { endsRun: _endsRun, ...result } = ended;
    await store.set(key, JSON.stringify(result), { ttl }).catch(report);
    return ended;
  }

  async function waitForOther(): Promise<EndedRun> {
    for (;;) {
      const stored = JSON.parse((await store.get(key)) ?? '0') as StoredRun;
      if (typeof stored === 'object') return stored;
      if (stored < Date.now() || request.signal.aborted) return interruptedResult(callId, 'lost');
      await pause();
    }
  }

  const patience = milliseconds(limits.toolSeconds) + clockSlack;
  const deadline = JSON.stringify(Date.now() + patience);
  const isFirst = await store.set(key, deadline, { ttl: ttl + patience, expected: null });
  const ending = isFirst ? runAndKeep() : waitForOther();
  keepAlive(ending);
  return { ending };
}
