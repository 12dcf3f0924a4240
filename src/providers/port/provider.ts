import { abortable } from '../../core/async.js';
import { randomId } from '../../core/bytes.js';
import { LlmError } from '../../core/errors.js';
import type { Provider } from '../../core/provider.js';
import { listen, post, type Port, type PortMessage } from './messages.js';

/** A provider that runs at the other end of a port, where `serveProvider` answers. */
export function portProvider(
  port: Port,
  { id = 'port', model = '' }: { id?: string; model?: string } = {},
): Provider {
  return {
    id,
    model,
    async *stream(request, { signal, timeout }) {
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
            if (message.type === 'event') yield message.event;
            else if (!hasAsked) post(port, { type: 'request', id: call, request, timeout });
            hasAsked = true;
          }
        }
      } finally {
        stopListening();
        post(port, { type: 'stop', id: call });
      }
    },
  };
}
