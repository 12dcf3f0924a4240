import { abortable } from '../core/async.js';
import { Deadline } from '../core/deadline.js';
import { Draft } from '../core/draft.js';
import { LlmError, messageOf, throwIfAborted, truncated } from '../core/errors.js';
import type { MessageStart, OutputEvent } from '../core/events.js';
import { toModelMessage } from '../core/model-message.js';
import type { CallOptions, EventStream, Provider, ProviderRequest } from '../core/provider.js';
import type { Step } from '../core/reply.js';
import { checkCallCount } from './answer-checks.js';
import { createStep } from './reply.js';

/**
 * Asks any provider once. Its silence ends in a timeout, and its failure is an `LlmError`.
 * @param onUnanswered Hears that the request failed before its answer began.
 */
export async function readStep(
  provider: Provider,
  request: ProviderRequest,
  options: CallOptions,
  listener: (event: OutputEvent) => void,
  onUnanswered?: () => void,
): Promise<Step> {
  const deadline = new Deadline(provider.id, options, request.stream);
  const { signal } = deadline;
  const draft = new Draft();
  let calls = 0;
  const asked = { provider: provider.id, model: request.model };
  let start = { type: 'message-start', ...asked } as MessageStart & typeof asked;
  let phase = 'asked' as 'asked' | 'accepted' | 'begun';
  /** What the listener threw is not the provider's failure, and goes to the caller as it is. */
  let listenerError: unknown;

  function emit(event: OutputEvent): void {
    deadline.reset();
    try {
      listener(event);
    } catch (error) {
      listenerError = error;
      throw error;
    }
  }

  async function collect(events: EventStream): Promise<Step> {
    for await (const event of events) {
      throwIfAborted(signal);
      if (phase === 'asked') {
        phase = 'accepted';
        deadline.begin();
      }
      if (event.type === 'message-start') {
        start = { ...event, provider: event.provider ?? asked.provider, model: event.model ?? asked.model };
        // The start waits for output, so that a retry does not begin the message twice. A `resumeId` cannot
        // wait, since the page may be left before the first word.
        if (!event.resumeId) continue;
      }
      // A companion starts again where its middleware does, and the caller's draft with it.
      const isRestart = event.type === 'message-start' && draft.parts().length > 0;
      if (phase !== 'begun' || isRestart) {
        phase = 'begun';
        emit(start);
        events.bypass?.(emit);
      }
      if (event.type === 'message-start') continue;
      if (event.type === 'message-complete') {
        const { type: _type, message, ...completion } = event;
        const step = createStep(start.provider, start.model, draft.parts());
        return { ...step, ...completion, message: message ?? step.message };
      }
      if (event.type === 'tool-start') checkCallCount(++calls);
      draft.add(event);
      emit(event);
    }
    throw truncated();
  }

  try {
    const messages = request.messages.map(toModelMessage);
    const holdTimeout = () => deadline.hold();
    return await abortable(
      collect(provider.stream({ ...request, messages }, { ...options, signal, holdTimeout })),
      signal,
    );
  } catch (error) {
    if (phase !== 'begun') onUnanswered?.();
    if (error instanceof LlmError || error === listenerError) throw deadline.error ?? error;
    throw new LlmError('provider', `${provider.id} failed: ${messageOf(error)}`, { cause: error });
  } finally {
    deadline.stop();
  }
}
