import { abortable } from '../core/async.js';
import type { ToolCall, ToolCallPart } from '../core/messages.js';
import type { Remote } from '../core/provider.js';
import type { StopReason } from '../core/reply.js';
import { unansweredResult } from '../core/tool-outcome.js';
import type { ApprovalHandler } from './agent.js';
import { numberingAfter } from '../providers/citations.js';
import { toToolCall } from './reply.js';
import type { RunLog } from './run-log.js';
import { baseContext, type Scope } from './scope.js';
import { executeCall } from './tool-call.js';
import type { Toolbox } from './toolbox.js';
import { judgeCall, type Verdict } from './verdict.js';

/** All that decides how one step's calls are answered. */
export interface Round {
  toolbox: Toolbox;
  /** Takes the calls that have a ticket. */
  remote?: Remote;
  approve?: ApprovalHandler;
  concurrent?: boolean;
  /** No step may follow, so no model would read a result. */
  isLast: boolean;
}

export interface Pause {
  stopReason: StopReason;
  /** The calls that wait for the caller. */
  toolCalls: ToolCall[];
}

/** Answers one step's calls, and says why the run must pause, where some stay open or no step may follow. */
export async function runToolRound(scope: Scope, round: Round, log: RunLog): Promise<Pause | undefined> {
  const { toolbox, remote, approve } = round;
  const numbering = numberingAfter(log.cited());
  const isHidden = ({ name }: ToolCallPart) =>
    Object.hasOwn(toolbox.tools, name) && !toolbox.offered.includes(name);

  async function execute(verdict: Verdict): Promise<void> {
    const { call } = verdict;
    const onProgress = (progress: unknown) => log.emitCall(call, { type: 'tool-progress', progress });
    const options = { step: log.step, numbering, onProgress, remote: call.ticket ? remote : undefined };
    if (verdict.kind !== 'reject') log.running.add(call.id);
    log.addResult(call, await executeCall(scope, verdict, options));
  }

  const unapproved: ToolCallPart[] = [];
  async function answer(verdict: Verdict): Promise<void> {
    const { call } = verdict;
    if (verdict.kind !== 'ask') return execute(verdict);
    log.emitCall(call, { type: 'approval-request', call });
    const isApproved = await abortable(approve?.(call, baseContext(scope)), scope.signal);
    if (isApproved === true) await execute(verdict);
    else if (isApproved === false) log.addResult(call, unansweredResult(call.id, 'declined'));
    else unapproved.push(call);
  }

  const ours: Verdict[] = [];
  const left: ToolCallPart[] = [];
  for (const call of log.beginRound()) {
    const verdict = await judgeCall(call, toolbox);
    if (verdict.kind === 'leave') left.push(verdict.call);
    // A run that goes on after a pause would not know that this step hid the tool, so the call is answered first.
    else if (verdict.kind === 'reject' && isHidden(call)) await execute(verdict);
    else ours.push(verdict);
  }
  // Calls that are all the caller's end the run anyway, so the limit on steps has cut nothing off.
  if (round.isLast && ours.length) return pause('max_steps', log.openCalls());
  for (const call of left) log.emitCall(call, { type: 'answer-request', call });

  if (round.concurrent) {
    await Promise.all(ours.map(answer));
  } else {
    for (const verdict of ours) {
      // A later call may rely on an earlier one, so none overtakes one that waits for approval.
      if (!unapproved.length) await answer(verdict);
      else if (verdict.kind === 'ask') unapproved.push(verdict.call);
    }
  }

  if (unapproved.length) return pause('approval', unapproved);
  if (left.length) return pause('tool_calls', left);
  return round.isLast ? pause('max_steps', []) : undefined;
}

const pause = (stopReason: StopReason, calls: ToolCallPart[]): Pause => ({
  stopReason,
  toolCalls: calls.map(toToolCall),
});
