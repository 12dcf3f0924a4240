import { Draft } from '../core/draft.js';
import { LlmError, throwIfAborted, truncated } from '../core/errors.js';
import type { MessageStart, OutputEvent } from '../core/events.js';
import { textPart, type Part } from '../core/messages.js';
import type { EventStream, Timeout } from '../core/provider.js';
import type { Step } from '../core/reply.js';
import { sumUsage } from '../core/usage.js';
import { callProvider } from './call-provider.js';
import { runLayer, type StepContext, type Target, type TextCallContext } from './middleware.js';
import type { Scope } from './scope.js';

export interface StepOptions {
  fallback: Target[];
  stream: boolean;
  cache: boolean;
}

/** One answer: step middleware around the model and its fallbacks. */
export const runStep = (scope: Scope, context: StepContext, options: StepOptions): Promise<Step> =>
  runLayer(
    scope.middleware.map((middleware) => middleware.step?.bind(middleware)),
    context,
    (final) => askModels(scope, final, options),
    settleStep,
  );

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

export function expectAnswer<Answer>(value: unknown): Answer {
  if (value) return value as Answer;
  throw new LlmError('invalid_request', 'A middleware returned nothing. Return the result of next().');
}

const settleStep = (value: unknown, { provider, model }: Target): Step =>
  typeof value === 'string'
    ? createStep(provider.id, model, [textPart(value)])
    : { ...createStep(provider.id, model, []), ...expectAnswer<Partial<Step>>(value) };

async function askModels(
  scope: Scope,
  context: StepContext,
  { fallback, stream, cache }: StepOptions,
): Promise<Step> {
  let hasOutput = false;
  const emit = (event: OutputEvent) => {
    hasOutput ||= event.type !== 'message-start';
    context.emit(event);
  };
  const method = context.request.schema ? 'structured' : stream ? 'stream' : 'text';
  const warnings: string[] = [];

  for (let target: Target = context, tried = 0; ;) {
    try {
      const step = await callProvider<TextCallContext, Step>(
        scope,
        { ...context, ...target, method, cache, emit },
        (call) => readStep(call, stream, scope.client.timeout),
        { canRetry: () => !hasOutput, settle: settleStep },
      );
      return { ...step, warnings: [...warnings, ...step.warnings] };
    } catch (error) {
      const next = fallback[tried++];
      if (!next || hasOutput || context.signal.aborted || !(error instanceof LlmError)) throw error;
      warnings.push(`${target.model} failed (${error.code}), so ${next.model} was asked.`);
      target = next;
    }
  }
}

/** Collects a provider's events into a step, and passes each on as it comes. */
async function readStep(
  { provider, model, request, signal, emit }: TextCallContext,
  stream: boolean,
  timeout?: Timeout,
): Promise<Step> {
  const draft = new Draft();
  const author = { provider: provider.id, model };
  // Held back until there is output, so that a retry does not begin the message twice.
  let start: MessageStart | undefined = { type: 'message-start' };
  const events: EventStream = provider.stream({ ...request, model, stream }, { signal, timeout });
  const begin = () => {
    if (!start) return;
    emit({ ...start, ...author });
    start = undefined;
    events.bypass?.(emit);
  };

  for await (const event of events) {
    throwIfAborted(signal);
    if (event.type === 'message-start') {
      start = event;
      author.provider = event.provider ?? provider.id;
      author.model = event.model ?? model;
      // A page may be left before the first word, and must have stored the id by then.
      if (event.resumeId) begin();
      continue;
    }
    begin();
    if (event.type === 'message-complete') {
      const { type: _type, ...completion } = event;
      return { ...createStep(author.provider, author.model, draft.parts()), ...completion };
    }
    draft.add(event);
    emit(event);
  }
  throw truncated();
}
