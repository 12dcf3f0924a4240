import { abortable } from '../core/async.js';
import { type ToolCallPart } from '../core/messages.js';
import { unansweredResult } from '../core/tool-outcome.js';
import type { StopReason } from '../core/reply.js';
import type { RunRequest } from './agent.js';
import type { RunLog } from './run-log.js';
import type { Scope } from './scope.js';
import { executeCall, prepareCall, type ExecuteOptions, type PreparedCall } from './tool-call.js';

export interface Pause {
  stopReason: StopReason;
  /** The calls that wait for the caller. */
  toolCalls: ToolCallPart[];
}

/** Answers one step's calls, and says why the run must pause where some stay open. */
export async function runToolRound(
  scope: Scope,
  { tools = {}, concurrent, approve }: RunRequest,
  calls: ToolCallPart[],
  log: RunLog,
  options: ExecuteOptions & { isLast: boolean },
): Promise<Pause | undefined> {
  const toRun: PreparedCall[] = [];
  const manual: ToolCallPart[] = [];
  const unapproved: ToolCallPart[] = [];
  for (const call of calls) {
    const prepared = await prepareCall(tools, call);
    const isRunnable = call.ticket ?? (Object.keys(tools).length && (prepared.error ?? prepared.tool?.run));
    if (isRunnable) toRun.push(prepared);
    else manual.push(prepared.call);
  }
  // Calls that are all the caller's end the run anyway, so the limit on steps has cut nothing off.
  if (options.isLast && toRun.length) return { stopReason: 'max_steps', toolCalls: calls };

  async function answer(prepared: PreparedCall): Promise<void> {
    const { call, needsApproval } = prepared;
    let isAllowed: boolean | undefined = true;
    if (needsApproval) {
      log.emitForCall(call, { type: 'approval-request', call });
      isAllowed = await abortable(approve?.(call, scope), scope.signal);
    }
    if (isAllowed === true) log.addResult(call, await executeCall(scope, prepared, options));
    else if (isAllowed === false) log.addResult(call, unansweredResult(call.id, 'declined'));
    else unapproved.push(call);
  }

  if (concurrent) await Promise.all(toRun.map(answer));
  else {
    for (const prepared of toRun) {
      // A later call may rely on an earlier one, so none overtakes one that waits for approval.
      if (!unapproved.length) await answer(prepared);
      else if (prepared.needsApproval) unapproved.push(prepared.call);
    }
  }

  if (unapproved.length) return { stopReason: 'approval', toolCalls: unapproved };
  return manual.length ? { stopReason: 'tool_calls', toolCalls: manual } : undefined;
}
