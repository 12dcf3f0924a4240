import { partsOf, textOf, type Citation, type Message, type Part, type ToolCall } from '../core/messages.js';
import { stopsForCalls, wasCut, type Reply, type Step } from '../core/reply.js';
import { sumUsage } from '../core/usage.js';
import type { AgentContext } from './middleware.js';

export const createStep = (provider: string, model: string, parts: Part[]): Step => ({
  message: { role: 'assistant', parts, provider, model },
  provider,
  model,
  stopReason: 'stop',
  usage: sumUsage(),
  citations: [],
  warnings: [],
  cached: false,
});

/** The one place where a reply is assembled. `cited` is what the turn's tools have cited. */
export function toReply(steps: Step[], messages: Message[], cited: Citation[] = []): Reply {
  const last = steps.at(-1) ?? createStep('', '', []);
  const { parts } = last.message;
  const vendorCited = steps.flatMap(({ citations }) => citations);
  const byUrl = new Map(vendorCited.map((citation) => [citation.url, citation]));
  return {
    text: textOf(parts),
    reasoning: textOf(parts, 'reasoning'),
    toolCalls: partsOf(parts, 'tool-call').map(toToolCall),
    providerToolCalls: partsOf(parts, 'provider-tool')
      .filter((part) => !part.isResult)
      .map(({ type: _type, providerData: _data, ...call }) => call),
    citations: [...cited, ...byUrl.values()],
    stopReason: last.stopReason,
    usage: sumUsage(...steps.map((step) => step.usage)),
    structured: last.structured,
    messages: [...messages],
    steps: [...steps],
    provider: last.provider,
    model: last.model,
    warnings: [...new Set(steps.flatMap((step) => step.warnings))],
    cached: last.cached && steps.every((step) => step.cached),
    raw: last.raw,
  };
}

export const toToolCall = (call: ToolCall): ToolCall => ({
  id: call.id,
  name: call.name,
  arguments: call.arguments,
});

/**
 * For agent middleware: the reply of the whole run, where this pass ends it, and otherwise undefined. A summary is no reply.
 * On a companion `next()` gives one step, and this joins the last one to those before it.
 */
export function finishedReply(
  reply: Reply,
  { pass, earlier, meta }: Partial<Pick<AgentContext, 'pass' | 'earlier' | 'meta'>>,
): Reply | undefined {
  if (pass === 'tools' || meta?.isSummary || earlier?.hasFinished) return undefined;
  const step = reply.steps.at(-1);
  if (!earlier || !step) return reply;

  const wantsStep = !wasCut(step) && stopsForCalls(step);
  const isCorrected = !wasCut(step) && step.correction !== undefined;
  if (earlier.stepsLeft > 1 && (wantsStep || isCorrected)) return undefined;

  const whole = toReply(
    [...earlier.steps, ...reply.steps],
    [...earlier.messages, ...reply.messages],
    earlier.citations,
  );
  return wantsStep ? { ...whole, stopReason: 'max_steps' } : whole;
}
