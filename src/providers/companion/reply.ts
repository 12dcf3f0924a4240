import { abortable, delay, follow, onAbort } from '../../core/async.js';
import { LlmError, throwIfAborted } from '../../core/errors.js';
import type { ProviderEvent } from '../../core/events.js';
import { parseJson } from '../../core/json.js';
import type { CallOptions } from '../../core/provider.js';
import type { WireEvent } from './protocol.js';
import { askCompanion, fromWire, type Route } from './request.js';

/** With the waits between them, about as long as a companion keeps an unread reply going. */
const reconnections = 6;

/** Reads the reply `id`, which `request` begins if it is given, and goes on where a connection drops. */
export async function* readReply(
  route: Route,
  id: string,
  request: object | undefined,
  { signal, timeout }: CallOptions,
): AsyncGenerator<ProviderEvent> {
  const forget = stopOnAbort(route, id, signal);
  try {
    for (let received = 0, failures = 0; ;) {
      const controller = new AbortController();
      const unfollow = follow(controller, signal);
      let timer: ReturnType<typeof setTimeout> | undefined;
      const allow = (wait: number) => {
        clearTimeout(timer);
        timer = setTimeout(() => controller.abort(new DOMException('', 'TimeoutError')), Math.min(wait, 1e9));
      };
      let isOver = false;
      try {
        allow(timeout?.connect ?? 120_000);
        const path = request ? 'chat' : `chat/${encodeURIComponent(id)}?after=${received}`;
        const response = await askCompanion(route, path, request, { signal: controller.signal });
        request = undefined;
        const reader = response.body!.getReader();
        const utf8 = new TextDecoder();
        onAbort(controller.signal, () => void reader.cancel().catch(() => {}));
        for (let rest = ''; ;) {
          // A companion is never silent for more than 15 seconds.
          allow(timeout?.stall ?? 45_000);
          const { value } = await abortable(reader.read(), controller.signal);
          if (!value) break;
          const lines = utf8.decode(value, { stream: true }).split('\n');
          lines[0] = rest + lines[0];
          rest = lines.pop()!;
          for (const line of lines) {
            const event = line.startsWith('data:') && (parseJson(line.slice(5)) as WireEvent | undefined);
            if (!event) continue;
            received++;
            failures = 0;
            isOver = event.type === 'error' || event.type === 'message-complete';
            // A response that is read to its end leaves the connection open for the next step.
            if (isOver) reader.read().catch(() => {});
            if (event.type === 'error') throw fromWire(event.error);
            yield event;
            if (isOver) return;
          }
        }
      } catch (error) {
        throwIfAborted(signal);
        const isRefusal = error instanceof LlmError && !/network|timeout|storage/.test(error.code);
        if (isOver || request || isRefusal) throw error;
      } finally {
        clearTimeout(timer);
        unfollow();
        if (!isOver) controller.abort();
      }
      if (failures === reconnections)
        throw new LlmError('truncated', 'The connection was lost before the reply ended.');
      await delay(250 * (2 ** failures++ - 1), signal);
    }
  } finally {
    forget();
  }
}

/** Only an abort stops the work on the companion: a page that is left can pick it up on the next. */
export function stopOnAbort(route: Route, id: string, signal: AbortSignal): () => void {
  throwIfAborted(signal);
  const stop = () =>
    void askCompanion(route, `chat/${encodeURIComponent(id)}/stop`, {}, { keepalive: true }).catch(() => {});
  return onAbort(signal, stop);
}
