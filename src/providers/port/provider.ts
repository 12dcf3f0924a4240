import { abortable } from '../../core/async.js';
import { randomId } from '../../core/bytes.js';
import { LlmError, throwIfAborted } from '../../core/errors.js';
import type { ProviderEvent } from '../../core/events.js';
import type {
  CallOptions,
  Provider,
  Remote,
  RemoteSettings,
  RemoteToolOptions,
} from '../../core/provider.js';
import { claimRequestId } from '../request-ids.js';
import { lendNumbers } from '../lend-numbers.js';
import { listen, post, type Port, type PortMessage, type Question } from './messages.js';

type AskOptions = CallOptions & Pick<RemoteToolOptions, 'onProgress'>;

/** A provider that runs at the other end of a port, where `serveProvider` answers. Set `remote` for a `companion()`. */
export function portProvider(
  port: Port,
  { id = 'port', model = '', remote = false }: { id?: string; model?: string; remote?: boolean } = {},
): Provider {
  return {
    id,
    model,
    async *stream(request, options) {
      const { timeout, conversationId } = options;
      // Each request has a signal of its own in the worker, so only this end can tell a repeat from a new question.
      const claimed = claimRequestId(options);
      const question: Question = {
        type: 'request',
        request,
        timeout,
        requestId: claimed.id,
        conversationId,
        remote,
        portId: id,
      };
      let hasBegun = false;
      try {
        for await (const event of ask<ProviderEvent>(port, question, options)) {
          hasBegun = true;
          yield event;
        }
      } catch (error) {
        if (!hasBegun) claimed.giveBack();
        throw error;
      }
    },
    ...(remote && { remote: remoteOver(port) }),
  };
}

function remoteOver(port: Port): Remote {
  async function askOnce<Answer>(question: Question, options: AskOptions): Promise<Answer> {
    for await (const answer of ask<Answer>(port, question, options)) return answer;
    throw new LlmError('truncated', 'The worker stopped before it answered.');
  }

  const watchers = new Set<(answer: RemoteSettings | LlmError) => void>();
  const tell = (answer: RemoteSettings | LlmError) => watchers.forEach((watcher) => watcher(answer));
  return {
    async settings(signal) {
      try {
        const settings = await askOnce<RemoteSettings>({ type: 'settings' }, { signal });
        tell(settings);
        return settings;
      } catch (error) {
        if (error instanceof LlmError && error.code === 'auth') tell(error);
        throw error;
      }
    },
    dropToken: () => post(port, { type: 'drop-token' }),
    watch(watcher) {
      watchers.add(watcher);
      return () => watchers.delete(watcher);
    },
    runTool: (call, signal, { numbering, onProgress } = {}) =>
      lendNumbers(numbering, (lent) =>
        askOnce({ type: 'tool', call, numbering: lent }, { signal, onProgress }),
      ),
  };
}

async function* ask<Answer>(port: Port, question: Question, options: AskOptions): AsyncGenerator<Answer> {
  const { signal, timeout, onProgress } = options;
  const id = randomId();
  const inbox = openInbox(port, id, options);
  try {
    // A worker that is still starting drops what it is sent, so the question waits for `ready`.
    inbox.allowSilence(timeout?.connect ?? 30_000, 'Check that it loads and calls serveProvider().');
    post(port, { type: 'hello' });
    await inbox.take();

    inbox.allowSilence(timeout?.stall ?? 300_000, 'See timeout.stall.');
    post(port, { ...question, id });
    for (;;) {
      for (const message of await inbox.take()) {
        throwIfAborted(signal);
        if (message.type === 'end') return;
        if (message.type === 'error') throw new LlmError(message.code, message.message, message.details);
        if (message.type === 'progress') onProgress?.(message.progress);
        if (message.type === 'answer') yield message.value as Answer;
      }
    }
  } finally {
    inbox.close();
    post(port, { type: 'stop', id });
  }
}

/** Collects the messages for one question. It keeps the time, since a worker that has crashed gives no sign of it. */
function openInbox(port: Port, id: string, { signal, holdTimeout }: CallOptions) {
  const messages: PortMessage[] = [];
  let allowed = { patience: Infinity, advice: '' };
  let wake = () => {};

  const stopListening = listen(port, (message) => {
    if (message.id !== id && message.type !== 'ready') return;
    messages.push(message);
    wake();
  });

  async function waitForMessage(): Promise<void> {
    const releaseTimeout = holdTimeout?.();
    const { patience, advice } = allowed;
    let timer: ReturnType<typeof setTimeout> | undefined;
    const arrival = new Promise<void>((resolve, reject) => {
      const message = `The worker sent nothing for ${patience} ms. ${advice}`;
      const fail = () => reject(new LlmError('timeout', message, { retryable: false }));
      wake = resolve;
      timer = setTimeout(fail, Math.min(patience, 1e9));
    });
    try {
      await abortable(arrival, signal);
    } finally {
      clearTimeout(timer);
      releaseTimeout?.();
    }
  }

  return {
    allowSilence(patience: number, advice: string): void {
      allowed = { patience, advice };
    },
    /** All that has arrived, which is at least one message. */
    async take(): Promise<PortMessage[]> {
      if (messages.length === 0) await waitForMessage();
      return messages.splice(0);
    },
    close(): void {
      stopListening();
    },
  };
}
