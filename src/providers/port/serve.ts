import { LlmError, messageOf } from '../../core/errors.js';
import type { Provider } from '../../core/provider.js';
import { listen, post, type Port, type Question } from './messages.js';

/** Answers a `portProvider` at the other end of the port. Call the result to stop. */
export function serveProvider(port: Port, provider: Provider): () => void {
  const running = new Map<string | undefined, AbortController>();

  async function answer(id: string | undefined, question: Question): Promise<void> {
    const controller = new AbortController();
    const { signal } = controller;
    running.set(id, controller);
    try {
      for await (const value of answersOf(provider, question, signal)) {
        if (signal.aborted) break;
        post(port, { type: 'answer', id, value });
      }
      post(port, { type: 'end', id });
    } catch (error) {
      // A cloned error would lose its fields.
      const { code, message, status, retryable, retryAfter } =
        error instanceof LlmError ? error : new LlmError('provider', messageOf(error));
      post(port, { type: 'error', id, code, message, details: { status, retryable, retryAfter } });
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

async function* answersOf(provider: Provider, question: Question, signal: AbortSignal): AsyncGenerator {
  const { remote } = provider;
  // The page must know before its first request, so it cannot learn this from here.
  if (!!remote !== (question.type !== 'request' || question.remote))
    throw new LlmError(
      'invalid_request',
      'Give portProvider() remote: true for a companion(), and for no other provider.',
    );
  if (question.type !== 'request') {
    yield question.type === 'tool' ? remote?.runTool(question.call, signal) : remote?.settings(signal);
    return;
  }
  const { request, timeout, portId } = question;
  // The page knows this provider by the port's id.
  const byId = request.providerOptions;
  const providerOptions = byId?.[portId] ? { ...byId, [provider.id]: byId[portId] } : byId;
  const model = request.model || provider.model;
  for await (const event of provider.stream({ ...request, model, providerOptions }, { signal, timeout })) {
    // Signed reasoning goes back only to its author, so the message must not bear the port's name.
    yield event.type === 'message-start'
      ? { ...event, provider: event.provider ?? provider.id, model: event.model ?? model }
      : event;
  }
}
