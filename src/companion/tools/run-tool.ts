import { runToolsPass, Withheld } from '../../client/agent-layer.js';
import { resolveRequest, type Agent } from '../../client/agent.js';
import { numberingAfter } from '../../providers/citations.js';
import { createScope, type Scope } from '../../client/scope.js';
import { ToolError } from '../../client/tool.js';
import { judgeCall, rejectUnknown, type Verdict } from '../../client/verdict.js';
import { abortable } from '../../core/async.js';
import { textMessage, type ToolCallPart, type ToolResultPart } from '../../core/messages.js';
import type { RemoteToolOptions } from '../../core/provider.js';
import { errorResult, interruptedResult, unansweredResult } from '../../core/tool-outcome.js';
import { createMeter, type MeterNeeds } from '../budget/meter.js';
import type { Caller, Visit } from '../context.js';
import { milliseconds } from '../limits.js';
import { toWireError } from '../refusal.js';
import { readControl, repeat, replyKey } from '../replies/control.js';
import { executePastStop } from './past-stop.js';
import type { RunOutcome } from './run-once.js';
import { hidingErrors, resolveServerTools } from './server-scope.js';
import type { CallOrigin, Ticket } from './ticket.js';

/** A call that a page has sent. */
export interface ServerCall extends CallOrigin, Pick<Ticket, 'offered'> {
  caller: Caller;
  agent: Agent;
  /** Its `idempotencyKey` must be the server's own, and the same whenever this call is sent. */
  call: ToolCallPart;
}

export interface RunTerms extends RemoteToolOptions {
  /** The verdict that the visitor's page has acted on. `ask` means that the visitor has approved. */
  verdict: Verdict['kind'];
  /** The id by which `POST chat/:id/stop` ends the run. */
  stopId: string;
}

const stoppedWords = 'The tool was stopped before it gave a result. It may have taken effect.';

/** Runs a call on the caller's budget, until it ends, is stopped or has taken too long. It never rejects. */
export async function runServerTool(
  needs: MeterNeeds & Pick<Visit, 'shutdown'>,
  serverCall: ServerCall,
  terms: RunTerms,
): Promise<RunOutcome> {
  const { store, limits, shutdown, report } = needs;
  const { caller, call, step } = serverCall;
  const { stopId, numbering = numberingAfter([]), onProgress = () => {} } = terms;
  const isStopped = async () => (await readControl(store, replyKey(caller, stopId))) === 'stop';
  // A stop may overtake the request that it stops.
  if (await isStopped()) return unansweredResult(call.id, 'cancelled');

  const controller = new AbortController();
  const { signal } = controller;
  const deadline = Date.now() + milliseconds(limits.toolSeconds);
  const stopWatching = repeat(async () => {
    if (Date.now() > deadline || shutdown.isOver) controller.abort(new DOMException('', 'TimeoutError'));
    else if (await isStopped()) controller.abort();
  }, needs.options.pollInterval);

  let hasBegun = false;
  const run: Promise<ToolResultPart> = withVerdict(needs, serverCall, signal, (scope, verdict) => {
    const options = { step, numbering, onProgress };
    return executePastStop(scope, heldTo(terms.verdict, verdict), options, () => (hasBegun = true));
  });

  try {
    return await abortable(run, signal);
  } catch (error) {
    if (error instanceof Withheld) return errorResult(call.id, `The tool was not run. ${error.message}`);
    report(error);
    // Tool middleware may answer in the tool's place, and so a stopped call may have had an effect before the tool began.
    if (signal.aborted)
      return { ...errorResult(call.id, stoppedWords, 'interrupted'), late: run.catch(() => undefined) };
    const result = hasBegun ? interruptedResult(call.id, 'lost') : unansweredResult(call.id, 'cancelled');
    return { ...result, endsRun: toWireError(error) };
  } finally {
    await stopWatching();
  }
}

/** Functions cannot travel in a ticket, so agent middleware and the sources give the tools again, and the call is judged by those. */
export async function withVerdict<Result>(
  needs: MeterNeeds,
  { caller, agent, call, offered, step, runId, conversationId, question = '' }: ServerCall,
  signal: AbortSignal,
  work: (scope: Scope, verdict: Verdict) => Promise<Result>,
): Promise<Result> {
  const { client } = createMeter(needs, caller, { conversationId, turnId: runId });
  const request = await resolveRequest(client, {
    agent: () => agent,
    messages: [textMessage('user', question)],
    variables: caller.variables,
    meta: caller.meta,
    conversationId,
  });
  const scope = createScope(client, request, signal);
  scope.runId = runId ?? scope.runId;
  const { report } = needs;

  return runToolsPass(hidingErrors(scope, report), request, async (inner, changed) => {
    if (offered) return work(inner, rejectUnknown(call, offered));
    const toolbox = await resolveServerTools(inner, changed, { step, report });
    return work(inner, await judgeCall(call, { ...toolbox, leavesUnknown: false }));
  });
}

/** The tools may have changed since the call was first judged. That never lets it run without the approval that it needs. */
function heldTo(earlier: Verdict['kind'], now: Verdict): Verdict {
  const wouldRun = now.kind === 'run' || now.kind === 'ask';
  const mayRun = earlier === 'ask' || earlier === now.kind;
  if (!wouldRun || mayRun) return now;
  const error = new ToolError(
    'The tool has changed since this call was made, so it was not run. Call it again.',
  );
  return { ...now, kind: 'reject', error };
}
