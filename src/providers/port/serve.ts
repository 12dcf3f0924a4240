import { LlmError, messageOf } from '../../core/errors.js';
import type { ProviderEvent } from '../../core/events.js';
import type { Provider } from '../../core/provider.js';
import { listen, post, type Port, type Question, type RequestQuestion } from './messages.js';

/** Answers a `portProvider` at the other end of the port. Call the result to stop. */
export function serveProvider(port: Port, provider: Provider): () => void {
  const running = new Map<string | undefined, AbortController>();

  async function answer(id: string | undefined, question: Question): Promise<void> {
    const controller = new AbortController();
    const { signal } = controller;
    running.set(id, controller);
    const onProgress = (progress: unknown) => post(port, { type: 'progress', id, progress });
    try {
      for await (const value of answersOf(provider, question, signal, onProgress)) {
        if (signal.aborted) break;
        post(port, { type: 'answer', id, value });
      }
      post(port, { type: 'end', id });
    } catch (error) {
      // A cloned error would lose its fields.
      const {
        code,
        message,
        status,
        retryable,
        retryAfter,
        cause: thrownCause,
      } = error instanceof LlmError ? error : new LlmError('provider', messageOf(error));
      const cause = thrownCause === undefined ? undefined : messageOf(thrownCause);
      post(port, { type: 'error', id, code, message, details: { status, retryable, retryAfter, cause } });
    } finally {
      running.delete(id);
    }
  }

  const stopListening = listen(port, (message) => {
    if (message.type === 'hello') post(port, { type: 'ready' });
    else if (message.type === 'request' || message.type === 'settings' || message.type === 'tool')
      void answer(message.id, message);
    else if (message.type === 'stop') running.get(message.id)?.abort();
  });
  post(port, { type: 'ready' });

  return () => {
    stopListening();
    for (const controller of running.values()) controller.abort();
  };
}

async function* answersOf(
  provider: Provider,
  question: Question,
  signal: AbortSignal,
  onProgress: (progress: unknown) => void,
): AsyncGenerator {
  const { remote } = provider;
  // The page must know of `remote` before its first request, so it cannot learn of it from the worker.
  const pageExpectsRemote = question.type !== 'request' || question.remote;
  if (pageExpectsRemote !== (remote !== undefined))
    throw new LlmError(
      'invalid_request',
      'Give portProvider() remote: true for a companion(), and for no other provider.',
    );
  if (question.type === 'request') yield* eventsOf(provider, question, signal);
  else if (question.type === 'settings') yield remote?.settings(signal);
  else yield remote?.runTool(question.call, signal, { numbering: question.numbering, onProgress });
}

async function* eventsOf(
  provider: Provider,
  { request, timeout, requestId, conversationId, portId }: RequestQuestion,
  signal: AbortSignal,
): AsyncGenerator<ProviderEvent> {
  // The page knows this provider by the port's id.
  const byId = request.providerOptions;
  const providerOptions = byId?.[portId] ? { ...byId, [provider.id]: byId[portId] } : byId;
  const model = request.model || provider.model;
  const options = { signal, timeout, requestId, conversationId };
  for await (const event of provider.stream({ ...request, model, providerOptions }, options)) {
    // Signed reasoning goes back only to its author, so the message must not bear the port's name.
    yield event.type === 'message-start'
      ? { ...event, provider: event.provider ?? provider.id, model: event.model ?? model }
      : event;
  }
}
