import { abortable } from '../../core/async.js';
import { randomId } from '../../core/bytes.js';
import { LlmError } from '../../core/errors.js';
import type { ProviderEvent } from '../../core/events.js';
import type { Message } from '../../core/messages.js';
import type { CallOptions, Provider } from '../../core/provider.js';
import { listen, post, type Port, type PortMessage, type Question } from './messages.js';

/** A provider that runs at the other end of a port, where `serveProvider` answers. Set `remote` for a `companion()`. */
export function portProvider(
  port: Port,
  { id = 'port', model = '', remote = false }: { id?: string; model?: string; remote?: boolean } = {},
): Provider {
  // The client's retries of a step share its history. With one id, a companion asks its vendor once.
  const unanswered = new WeakMap<Message[], string>();

  async function askOnce<Answer>(question: Question, signal: AbortSignal): Promise<Answer> {
    for await (const answer of ask<Answer>(port, question, { signal })) return answer;
    throw new LlmError('truncated', 'The worker stopped before it answered.');
  }

  return {
    id,
    model,
    async *stream(asked, call) {
      const replyId = unanswered.get(asked.messages) ?? randomId();
      unanswered.delete(asked.messages);
      const question = { request: { ...asked, replyId }, timeout: call.timeout, remote, portId: id };
      try {
        yield* ask<ProviderEvent>(port, { type: 'request', ...question }, call);
      } catch (error) {
        if (error instanceof LlmError && error.code === 'network') unanswered.set(asked.messages, replyId);
        throw error;
      }
    },
    ...(remote && {
      remote: {
        settings: (signal) => askOnce({ type: 'settings' }, signal),
        runTool: (call, signal) => askOnce({ type: 'tool', call }, signal),
      },
    }),
  };
}

async function* ask<Answer>(
  port: Port,
  question: Question,
  { signal, timeout }: CallOptions,
): AsyncGenerator<Answer> {
  const call = randomId();
  const inbox: PortMessage[] = [];
  let hasAsked = false;
  let wake = () => {};
  const stopListening = listen(port, (message) => {
    if (message.id === call || message.type === 'ready') inbox.push(message);
    wake();
  });

  async function waitForMessage(): Promise<void> {
    // A worker that crashed or was terminated gives no sign of it.
    const patience = hasAsked ? (timeout?.stall ?? 300_000) : (timeout?.connect ?? 30_000);
    let timer: ReturnType<typeof setTimeout> | undefined;
    const arrival = new Promise<void>((resolve, reject) => {
      wake = () => inbox.length && resolve();
      const advice = hasAsked ? 'See timeout.stall.' : 'Check that it loads and calls serveProvider().';
      const message = `The worker sent nothing for ${patience} ms. ${advice}`;
      const fail = () => reject(new LlmError('timeout', message, { retryable: false }));
      timer = setTimeout(fail, Math.min(patience, 1e9));
    });
    await abortable(arrival, signal).finally(() => clearTimeout(timer));
  }

  try {
    // A worker that is still starting drops what it is sent, so the request waits for `ready`.
    post(port, { type: 'hello' });
    for (;;) {
      if (!inbox.length) await waitForMessage();
      for (const message of inbox.splice(0)) {
        if (message.type === 'end') return;
        if (message.type === 'error') throw new LlmError(message.code, message.message, message.details);
        if (message.type === 'answer') yield message.value as Answer;
        else if (!hasAsked) post(port, { ...question, id: call });
        hasAsked = true;
      }
    }
  } finally {
    stopListening();
    post(port, { type: 'stop', id: call });
  }
}
