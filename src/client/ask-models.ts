import { randomId } from '../core/bytes.js';
import { LlmError } from '../core/errors.js';
import type { OutputEvent } from '../core/events.js';
import { textPart } from '../core/messages.js';
import type { Provider } from '../core/provider.js';
import type { Step } from '../core/reply.js';
import { callProvider } from './call-provider.js';
import {
  expectAnswer,
  handlersOf,
  runLayer,
  type Middleware,
  type StepContext,
  type Target,
  type TextCallContext,
  type TextMethod,
} from './middleware.js';
import { readStep } from './read-step.js';
import { createStep } from './reply.js';
import type { Scope } from './scope.js';

export interface Answer {
  step: Step;
  author: Provider;
  /** The tools that were still on offer when all middleware had had its say. */
  offered: string[];
}

/**
 * One answer: step middleware around the model and its fallbacks, each with its retries.
 * @param cache False where the caller asked to bypass the cache of answers.
 */
export async function askModels(
  scope: Scope,
  first: StepContext,
  fallback: Target[],
  stream: boolean,
  cache = true,
): Promise<Answer> {
  /** The context that came nearest to a provider. */
  let innermost = first;
  /** By provider: the id of a request whose answer never began. The next attempt repeats it. */
  const unanswered = new Map<string, string>();

  async function attempt(context: TextCallContext): Promise<Step> {
    const { provider, signal, conversationId } = context;
    const requestId = unanswered.get(provider.id) ?? randomId();
    unanswered.delete(provider.id);
    const options = { signal, timeout: scope.client.timeout, requestId, conversationId };
    const onUnanswered = () => unanswered.set(provider.id, requestId);
    return readStep(
      provider,
      { ...context.request, model: context.model, stream },
      options,
      context.emit,
      onUnanswered,
    );
  }

  const noteInnermost: Middleware = {
    provider(context, next) {
      innermost = context as TextCallContext;
      return next();
    },
  };
  const callScope = { ...scope, middleware: [...scope.middleware, noteInnermost] };

  async function askInTurn(context: StepContext): Promise<Step> {
    innermost = context;
    let hasOutput = false;
    function emit(event: OutputEvent): void {
      hasOutput ||= event.type !== 'message-start';
      context.emit(event);
    }
    const textMethod = stream ? 'stream' : 'text';
    const method: TextMethod = context.request.schema ? 'structured' : textMethod;
    const untried = [...fallback];
    const warnings: string[] = [];
    let target: Target = context;

    for (;;) {
      try {
        const step = await callProvider(
          callScope,
          { ...context, ...target, method, cache, emit },
          attempt,
          () => !hasOutput,
          settleStep,
        );
        return { ...step, warnings: [...warnings, ...step.warnings] };
      } catch (error) {
        const next = untried.shift();
        const mayFallBack = error instanceof LlmError && !hasOutput && !context.signal.aborted;
        if (!next || !mayFallBack) throw error;
        warnings.push(
          `${target.model} failed (${error.code}), so ${next.model || next.provider.id} was asked.`,
        );
        target = next;
      }
    }
  }

  const handlers = handlersOf<StepContext, Step>(scope.middleware, 'step');
  const step = await runLayer(handlers, first, askInTurn, settleStep);
  const { tools = [], toolChoice } = innermost.request;
  const offered = toolChoice === 'none' ? [] : tools.map(({ name }) => name);
  return { step, author: innermost.provider, offered };
}

function settleStep(value: unknown, { provider, model }: Target): Step {
  if (typeof value === 'string') return createStep(provider.id, model, [textPart(value)]);
  return { ...createStep(provider.id, model, []), ...expectAnswer<Partial<Step>>(value) };
}
