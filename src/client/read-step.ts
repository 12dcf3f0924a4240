import { abortable, follow } from '../core/async.js';
import { Draft } from '../core/draft.js';
import { LlmError, messageOf, throwIfAborted, truncated } from '../core/errors.js';
import type { MessageStart, OutputEvent } from '../core/events.js';
import { toModelMessage } from '../core/model-message.js';
import type { CallOptions, EventStream, Provider, ProviderRequest } from '../core/provider.js';
import type { Step } from '../core/reply.js';
import { Watchdog } from '../core/watchdog.js';
import { checkCallCount } from './answer-checks.js';
import { createStep } from './reply.js';

export interface StepListener {
  emit(this: void, event: OutputEvent): void;
  /** The request failed before its answer began. */
  onUnanswered?(): void;
}

/** Asks any provider once. Its silence ends in a timeout, and its failure is an `LlmError`. */
export async function readStep(
  provider: Provider,
  request: ProviderRequest,
  options: CallOptions,
  listener: StepListener,
): Promise<Step> {
  const { connect = request.stream ? 120_000 : 600_000, stall = 300_000 } = options.timeout ?? {};
  const attempt = new AbortController();
  const { signal } = attempt;
  const unfollow = follow(attempt, options.signal);
  const watchdog = new Watchdog();
  let hasBegun = false;
  /** A failure that is not the provider's, and so goes to the caller as it is. */
  let ownFailure: { error: unknown } | undefined;

  function failAfter(patience: number, setting: 'connect' | 'stall'): void {
    watchdog.watch(patience, () => {
      const message = `${provider.id} sent nothing for ${patience} ms (timeout.${setting}).`;
      ownFailure = { error: new LlmError('timeout', message) };
      attempt.abort(new DOMException(message, 'TimeoutError'));
    });
  }

  function emit(event: OutputEvent): void {
    hasBegun = true;
    watchdog.reset();
    try {
      listener.emit(event);
    } catch (error) {
      ownFailure = { error };
      throw error;
    }
  }

  try {
    failAfter(connect, 'connect');
    const messages = request.messages.map(toModelMessage);
    const holdTimeout = () => watchdog.hold();
    const events = provider.stream({ ...request, messages }, { ...options, signal, holdTimeout });
    const author = { provider: provider.id, model: request.model };
    const onAccepted = () => failAfter(stall, 'stall');
    return await abortable(collect(events, author, { signal, emit, onAccepted }), signal);
  } catch (error) {
    if (!hasBegun) listener.onUnanswered?.();
    if (ownFailure) throw ownFailure.error;
    if (error instanceof LlmError) throw error;
    throw new LlmError('provider', `${provider.id} failed: ${messageOf(error)}`, { cause: error });
  } finally {
    watchdog.stop();
    unfollow();
  }
}

interface Collector {
  signal: AbortSignal;
  emit(this: void, event: OutputEvent): void;
  /** The first event has come. */
  onAccepted(this: void): void;
}

/** Collects a provider's events into a step, and passes each on as it comes. */
async function collect(
  events: EventStream,
  asked: { provider: string; model: string },
  { signal, emit, onAccepted }: Collector,
): Promise<Step> {
  const draft = new Draft();
  let start = { type: 'message-start', ...asked } as MessageStart & typeof asked;
  let phase: 'asked' | 'accepted' | 'begun' = 'asked';
  const callBlocks = new Set<number>();

  /** The start is held back until there is output, so that a retry does not begin the message twice. */
  function begin(): void {
    if (phase === 'begun') return;
    phase = 'begun';
    emit(start);
    events.bypass?.(emit);
  }

  for await (const event of events) {
    throwIfAborted(signal);
    if (phase === 'asked') {
      phase = 'accepted';
      onAccepted();
    }
    if (event.type === 'message-start') {
      start = { ...event, provider: event.provider ?? asked.provider, model: event.model ?? asked.model };
      // A page may be left before the first word, and must have stored the id by then.
      if (event.resumeId) begin();
      continue;
    }
    begin();
    if (event.type === 'message-complete') {
      const { type: _type, message, ...completion } = event;
      const step = createStep(start.provider, start.model, draft.parts());
      return { ...step, ...completion, message: message ?? step.message };
    }
    if (isOfCall(event)) checkCallCount(callBlocks.add(event.blockIndex).size);
    draft.add(event);
    emit(event);
  }
  throw truncated();
}

const isOfCall = (event: OutputEvent): boolean =>
  event.type === 'tool-start' || (event.type === 'block-stop' && event.part.type === 'tool-call');
