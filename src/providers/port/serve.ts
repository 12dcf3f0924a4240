import { LlmError, messageOf } from '../../core/errors.js';
import type { Provider, ProviderRequest, Timeout } from '../../core/provider.js';
import { listen, post, type Port } from './messages.js';

/** Answers a `portProvider` at the other end of the port. Call the result to stop. */
export function serveProvider(port: Port, provider: Provider): () => void {
  const running = new Map<string | undefined, AbortController>();

  async function answer(id: string | undefined, request: ProviderRequest, timeout?: Timeout): Promise<void> {
    const controller = new AbortController();
    const { signal } = controller;
    const model = request.model || provider.model;
    running.set(id, controller);
    try {
      for await (const event of provider.stream({ ...request, model }, { signal, timeout })) {
        if (signal.aborted) break;
        // Signed reasoning goes back only to its author, so the message must not bear the port's name.
        const author = event.type === 'message-start' && {
          provider: event.provider ?? provider.id,
          model: event.model ?? model,
        };
        post(port, { type: 'event', id, event: { ...event, ...author } });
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
    else if (message.type === 'request') void answer(message.id, message.request, message.timeout);
    else if (message.type === 'stop') running.get(message.id)?.abort();
  });
  post(port, { type: 'ready' });

  return () => {
    stopListening();
    for (const controller of running.values()) controller.abort();
  };
}
