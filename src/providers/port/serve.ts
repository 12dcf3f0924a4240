import { LlmError, messageOf } from '../../core/errors.js';
import type { ProviderEvent } from '../../core/events.js';
import type { Provider, RemoteSettings } from '../../core/provider.js';
import { listen, post, type Port, type Question, type RequestQuestion } from './messages.js';

/** Answers a `portProvider` at the other end of the port. Call the result to stop. */
export function serveProvider(port: Port, provider: Provider): () => void {
  const running = new Map<string | undefined, AbortController>();
  const { remote } = provider;
  /** The user that the page was last told of. It is absent until the page has asked. */
  let told: { identity?: string } | undefined;

  async function answer(id: string | undefined, question: Question): Promise<void> {
    const controller = new AbortController();
    const { signal } = controller;
    running.set(id, controller);
    const onProgress = (progress: unknown) => post(port, { type: 'progress', id, progress });
    // The page would hear of a new user too late to keep this work from going on under their token.
    const user = question.type === 'settings' ? undefined : told;
    const unwatch = remote?.watch?.((now) => {
      if (user && !(now instanceof LlmError) && now.identity !== user.identity)
        controller.abort(userChanged());
    });
    try {
      for await (const value of answersOf(provider, question, signal, onProgress)) {
        if (signal.aborted) break;
        if (question.type === 'settings') told = value as RemoteSettings;
        post(port, { type: 'answer', id, value });
      }
      if (signal.reason instanceof LlmError) throw signal.reason;
      post(port, { type: 'end', id });
    } catch (thrown) {
      const error = signal.reason instanceof LlmError ? signal.reason : thrown;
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
      unwatch?.();
      running.delete(id);
    }
  }

  const stopListening = listen(port, (message) => {
    if (message.type === 'hello') post(port, { type: 'ready' });
    else if (message.type === 'request' || message.type === 'settings' || message.type === 'tool')
      void answer(message.id, message);
    else if (message.type === 'stop') running.get(message.id)?.abort();
    else if (message.type === 'drop-token') remote?.dropToken?.();
  });
  post(port, { type: 'ready' });

  return () => {
    stopListening();
    for (const controller of running.values()) controller.abort();
  };
}

const userChanged = () =>
  new LlmError('auth', 'The user has changed since this request was made.', { status: 403 });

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
