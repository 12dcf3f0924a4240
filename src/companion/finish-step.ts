import { createStep, finishedReply } from '../client/reply.js';
import type { TakenStep } from '../client/take-step.js';
import type { Toolbox } from '../client/toolbox.js';
import { judgeCall } from '../client/verdict.js';
import { openCalls, type Message, type Part, type ToolCallPart } from '../core/messages.js';
import { wasCut, type Reply } from '../core/reply.js';
import type { WireEvent } from '../providers/companion/protocol.js';
import type { Services } from './context.js';
import { milliseconds } from './limits.js';
import type { StepPlan } from './plan-step.js';
import { issueReceipt } from './receipts.js';
import { sealPart } from './seals.js';
import { issueTicket } from './tools/ticket.js';

type Needs = Pick<Services, 'keyring' | 'store' | 'limits'>;

interface FinishedStep {
  event: Extract<WireEvent, { type: 'message-complete' }>;
  /** The run needs another step. */
  goesOn: boolean;
}

/**
 * A reply's last event, with seals, tickets and a receipt. It leaves out `raw`, which can echo the
 * instructions. `taken` is absent where middleware answered by itself.
 */
export async function finishStep(
  needs: Needs,
  plan: StepPlan,
  reply: Reply,
  taken?: TakenStep,
): Promise<FinishedStep> {
  const { keyring } = needs;
  const { caller, origin, earlier, hasPageSchema } = plan;
  const { stopReason, usage, provider, model } = reply;
  const answer =
    reply.messages.findLast(({ role }) => role === 'assistant') ?? createStep(provider, model, []).message;
  const correction = reply.steps.at(-1)?.correction;
  const mayRun = !wasCut(reply) && correction === undefined;
  const toJudge = new Set<Part>(mayRun ? openCalls([answer]) : []);
  const toolbox = taken?.toolbox ?? ownTools(plan);

  const message: Message = { provider, model, ...answer, parts: [] };
  for (const part of answer.parts) {
    const sealed = await sealPart(keyring, part, message);
    const isOpenCall = sealed.type === 'tool-call' && toJudge.has(part);
    message.parts.push(isOpenCall ? await signVerdict(needs, plan, sealed, toolbox) : sealed);
  }

  // The page has the tools' sources already, on their results.
  const citations = reply.citations.filter(
    ({ number }) => !earlier.citations.some((each) => each.number === number),
  );
  const goesOn =
    finishedReply(reply, { pass: 'step', earlier: { ...earlier, hasFinished: false } }) === undefined;
  // The page's own schema or feedback may reject an answer that ended the run here. One that was cut is never corrected.
  if (!wasCut(reply)) {
    const { runId, step } = origin;
    const hasFinished = earlier.hasFinished === true || !goesOn;
    const receipt = { runId, step, stopReason, usage, citations, hasFinished, isLast: !goesOn };
    message.receipt = await issueReceipt(keyring, caller, receipt);
  }

  const event: FinishedStep['event'] = {
    type: 'message-complete',
    message,
    stopReason,
    usage,
    citations,
    warnings: [...plan.warnings, ...reply.warnings],
    structured: hasPageSchema ? undefined : reply.structured,
    correction: hasPageSchema && !taken?.missedChoice ? undefined : correction,
  };
  return { event, goesOn };
}

function ownTools({ agent: { tools = {} } }: StepPlan): Toolbox {
  return { tools, offered: Object.keys(tools), leavesUnknown: true, warnings: [] };
}

/** A call gets a ticket unless it is the page's to answer. A rejected one does too, so that the page cannot run it. */
async function signVerdict(
  needs: Needs,
  { caller, origin }: StepPlan,
  call: ToolCallPart,
  toolbox: Toolbox,
): Promise<ToolCallPart> {
  const verdict = await judgeCall(call, toolbox);
  if (verdict.kind === 'leave') return verdict.needsApproval ? { ...call, needsApproval: true } : call;
  const ticket = await issueTicket(needs, caller, call, {
    ...origin,
    verdict: verdict.kind,
    offered: verdict.tool ? undefined : toolbox.offered,
    expiresAt: Date.now() + milliseconds(needs.limits.ticketSeconds),
  });
  // A server tool's key follows from its ticket.
  const ticketed = { ...call, ticket, idempotencyKey: undefined };
  return verdict.kind === 'ask' ? { ...ticketed, needsApproval: true } : ticketed;
}
