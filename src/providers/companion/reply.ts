import { delay, onAbort } from '../../core/async.js';
import { LlmError, throwIfAborted, type ErrorCode } from '../../core/errors.js';
import type { ProviderEvent } from '../../core/events.js';
import { parseJson } from '../../core/json.js';
import type { CallOptions } from '../../core/provider.js';
import type { Exchange } from '../exchange.js';
import { readEventBatches } from '../sse.js';
import type { WireEvent } from './protocol.js';
import { askCompanion, fromWire, longestSilence, type AskOptions, type Route } from './request.js';

/** With the waits between them, about as long as a companion keeps an unread reply going. */
const maxReconnections = 6;
const backOff = (attempt: number) => 250 * (2 ** attempt - 1);
/** After one of these failures the reply may still be there for a new connection. */
const passingFailures: ErrorCode[] = ['network', 'timeout', 'storage'];

type LastEvent = Extract<WireEvent, { type: 'message-complete' | 'error' }>;

interface Reading {
  /** The exchange that began the reply. */
  begun?: Exchange;
  reconnectDelay?: (attempt: number) => number;
}

/** Begins a reply on the companion. Give the result to `readReply`. */
export const beginReply = (route: Route, body: object, options: CallOptions): Promise<Exchange> =>
  askCompanion(route, 'chat', body, streamOptions(options));

/** Reads the reply `id`, from the exchange that began it if there is one, and goes on where a connection drops. */
export async function* readReply(
  route: Route,
  id: string,
  options: CallOptions,
  { begun, reconnectDelay = backOff }: Reading,
): AsyncGenerator<ProviderEvent> {
  let received = 0;
  let failures = 0;

  const reconnect = () =>
    askCompanion(route, `${replyPath(id)}?after=${received}`, undefined, streamOptions(options));

  /** Yields what one connection brings. It returns the reply's last event, or nothing if it was lost before that. */
  async function* readConnection(exchange?: Exchange): AsyncGenerator<ProviderEvent, LastEvent | undefined> {
    try {
      exchange ??= await reconnect();
      for await (const batch of readEventBatches(exchange)) {
        for (const { data } of batch) {
          const event = parseJson(data) as WireEvent | undefined;
          if (!event) continue;
          if (event.type === 'message-complete' || event.type === 'error') {
            exchange.finish();
            return event;
          }
          received++;
          failures = 0;
          yield event;
        }
      }
    } catch (error) {
      throwIfAborted(options.signal);
      const mayPass = error instanceof LlmError && passingFailures.includes(error.code);
      if (!mayPass) throw error;
    } finally {
      exchange?.close();
    }
  }

  let last = yield* readConnection(begun);
  while (!last) {
    if (failures === maxReconnections)
      throw new LlmError('truncated', 'The connection was lost before the reply ended.');
    const wait = reconnectDelay(failures);
    failures++;
    const releaseTimeout = options.holdTimeout?.();
    await delay(wait, options.signal).finally(releaseTimeout);
    last = yield* readConnection();
  }
  if (last.type === 'error') throw fromWire(last.error);
  yield last;
}

/** Only an abort stops the work on the companion: a page that is left can pick it up on the next. */
export function stopOnAbort(route: Route, id: string, signal: AbortSignal): () => void {
  throwIfAborted(signal);
  return onAbort(signal, () => {
    askCompanion(route, `${replyPath(id)}/stop`, {}, { keepalive: true })
      .then((exchange) => exchange.finish())
      .catch(() => {});
  });
}

const replyPath = (id: string) => `chat/${encodeURIComponent(id)}`;

const streamOptions = ({ signal, timeout, holdTimeout }: CallOptions): AskOptions => ({
  signal,
  holdTimeout,
  isStream: true,
  timeout: { connect: timeout?.connect, stall: timeout?.stall ?? longestSilence },
});
