import { outcomeOf, partsOf, type ToolOutcome } from 'llm-elements';
import type { Facts, Press, ShownOutcome, ToolRun } from '../world/facts.js';
import { BrokenPromise } from './broken-promise.js';
import { timeToStore } from './messages.js';

export function* checkRunsOnce(facts: Facts): Generator<BrokenPromise> {
  const broken = (detail: string) => new BrokenPromise('a tool runs once for an approval', detail);
  for (const [index, run] of facts.toolRuns.entries()) {
    const earlier = facts.toolRuns.slice(0, index);
    if (earlier.some(({ callId }) => callId === run.callId)) yield broken(`${run.callId} ran twice.`);
    if (run.name === 'order' && !approvalOf(facts, run))
      yield broken(`${run.callId} ran without its user's approval.`);
    const isKeyUsed = earlier.some(({ idempotencyKey }) => idempotencyKey === run.idempotencyKey);
    if (!run.idempotencyKey || isKeyUsed) yield broken(`${run.callId} has no idempotency key of its own.`);
  }
}

/** The same thing may be ordered again, but only by a visitor who was shown that it was, or may have been, ordered. */
export function* checkRepeats(facts: Facts): Generator<BrokenPromise> {
  const orders = facts.toolRuns.filter(({ name, hasTakenEffect }) => name === 'order' && hasTakenEffect);
  for (const [index, repeat] of orders.entries()) {
    const approvedAt = approvalOf(facts, repeat)?.at ?? 0;
    for (const first of orders.slice(0, index)) {
      if (first.item !== repeat.item || wasTold(facts, first, approvedAt)) continue;
      const detail = `${repeat.callId} ordered ${repeat.item} again, and no outcome of ${first.callId} had been shown.`;
      yield new BrokenPromise('an effect is not repeated unawares', detail);
    }
  }
}

/** Before an edit or a regenerate hides a call that took effect, the chat has shown its success or warns of it. */
export function* checkWarnings({ presses, toolRuns }: Facts): Generator<BrokenPromise> {
  for (const { at, button, unwarnedCalls } of presses) {
    const hidden = toolRuns.find(
      (run) => run.hasTakenEffect && run.at <= at && unwarnedCalls.includes(run.callId),
    );
    if (hidden)
      yield new BrokenPromise(
        'an effect is not repeated unawares',
        `There was no warning of ${hidden.callId} before "${button}".`,
      );
  }
}

/** What the visitor and the model are told of a call agrees with what it did. */
export function* checkOutcomes(facts: Facts): Generator<BrokenPromise> {
  const standing = facts.shownOutcomes.filter((each) => !wasTakenBack(facts, each));
  const shown = standing.map((each) => ({ ...each, listener: 'The visitor' }));
  const toldToModel = facts.vendorCalls
    .flatMap(({ messages }) => messages.flatMap(({ parts }) => partsOf(parts, 'tool-result')))
    .map((result) => ({ callId: result.callId, outcome: outcomeOf(result), listener: 'The model' }));
  for (const { callId, outcome, listener } of [...shown, ...toldToModel]) {
    const hasTakenEffect = facts.toolRuns.some((run) => run.callId === callId && run.hasTakenEffect);
    if (isTrue(outcome, hasTakenEffect)) continue;
    const truth = hasTakenEffect ? 'took effect' : 'had no effect';
    yield new BrokenPromise(
      'the chat tells the truth',
      `${listener} was told "${outcome}" of ${callId}, which ${truth}.`,
    );
  }
}

/** A page that dies before it can store a refusal leaves the call waiting, and the visitor may then approve it after all. */
function wasTakenBack({ presses }: Facts, { at, callId, outcome, page }: ShownOutcome): boolean {
  const isRefusal = outcome === 'cancelled' || outcome === 'declined';
  const hadTimeToStore = page.diedAt > at + timeToStore;
  const approvals = presses.filter((press) => press.button === 'approve' && press.callId === callId);
  return isRefusal && !hadTimeToStore && approvals.some((press) => press.at > at);
}

const isTrue = (outcome: ToolOutcome, hasTakenEffect: boolean): boolean =>
  outcome === 'interrupted' || (outcome === 'done') === hasTakenEffect;

const approvalOf = ({ presses }: Facts, run: ToolRun): Press | undefined =>
  presses.find(
    ({ button, callId, user, at }) =>
      button === 'approve' && callId === run.callId && user === run.user && at <= run.at,
  );

const wasTold = ({ shownOutcomes }: Facts, run: ToolRun, until: number): boolean =>
  shownOutcomes.some(
    ({ callId, outcome, at }) => callId === run.callId && at <= until && isTrue(outcome, true),
  );
