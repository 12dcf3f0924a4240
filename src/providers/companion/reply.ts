import { onAbort } from '../../core/async.js';
import { LlmError, throwIfAborted } from '../../core/errors.js';
import type { ProviderEvent } from '../../core/events.js';
import { parseJson } from '../../core/json.js';
import type { CallOptions } from '../../core/provider.js';
import type { Exchange } from '../exchange.js';
import { readEventBatches } from '../sse.js';
import type { WireEvent } from './protocol.js';
import { askCompanion, fromWire, longestSilence, unreachable, type Route } from './request.js';
import { afterOutage, isOutage, isSilence, Outage, retrying, type ReconnectDelay } from './retrying.js';

type LastEvent = Extract<WireEvent, { type: 'message-complete' | 'error' }>;

/** A reply, or a tool's run, and the way to it. */
export interface Work {
  route: Route;
  id: string;
  reconnectDelay?: ReconnectDelay;
}

/** What begins a reply. It is sent again until an event has come, since a companion answers one id once. */
interface Beginning {
  body: object;
  route: Route;
  /** The reading has ended without an event. */
  onUnanswered(): void;
}

/** Reads a reply, and goes on where a connection drops. Without `beginning`, the companion must have it already. */
export async function* readReply(
  work: Work,
  { signal, timeout = {}, holdTimeout }: CallOptions,
  beginning?: Beginning,
): AsyncGenerator<ProviderEvent> {
  const { route, id, reconnectDelay } = work;
  let received = 0;
  let outage = new Outage(reconnectDelay);
  const isBeginning = () => beginning !== undefined && received === 0;

  function connect(): Promise<Exchange> {
    const { body, route: via = route } = (isBeginning() && beginning) || {};
    const path = body ? 'chat' : `${replyPath(id)}?after=${received}`;
    // An upload can be slow, so it keeps the longer wait that any stream has by default.
    const defaultConnect = body ? undefined : longestSilence;
    const patience = { connect: timeout.connect ?? defaultConnect, stall: timeout.stall ?? longestSilence };
    return askCompanion(via, path, body, { signal, holdTimeout, isStream: true, timeout: patience });
  }

  /** Yields what one connection brings. It returns the reply's last event, or the failure that came before that. */
  async function* readConnection(): AsyncGenerator<ProviderEvent, LastEvent | LlmError> {
    let exchange: Exchange | undefined;
    try {
      exchange = await connect();
      for await (const batch of readEventBatches(exchange)) {
        for (const { data } of batch) {
          const event = parseJson(data) as WireEvent | undefined;
          if (!event) continue;
          if (event.type === 'message-complete' || event.type === 'error') {
            exchange.finish();
            return event;
          }
          received++;
          outage = new Outage(reconnectDelay);
          yield event;
        }
      }
      return unreachable(route.baseUrl);
    } catch (error) {
      throwIfAborted(signal);
      if (!mayPass(error, exchange !== undefined)) throw error;
      return exchange ? unreachable(route.baseUrl, error) : error;
    } finally {
      exchange?.close();
    }
  }

  function mayPass(error: unknown, wasAccepted: boolean): error is LlmError {
    // A reply that has begun is paid for, so it is worth waiting out a limit on requests too.
    if (!isBeginning()) return isOutage(error) || (error instanceof LlmError && error.status === 429);
    // A caller who set `timeout.connect` has said how long an answer may take to begin.
    const isOwnLimit = !wasAccepted && timeout.connect !== undefined;
    return isOutage(error) && !(isOwnLimit && isSilence(error));
  }

  const forgetStop = stopOnAbort(work, signal);
  try {
    let last = yield* readConnection();
    while (last instanceof LlmError) {
      const releaseTimeout = holdTimeout?.();
      const triesAgain = await outage.waitAfter(last, signal).finally(releaseTimeout);
      if (!triesAgain) throw isBeginning() ? afterOutage(last) : outOfReach(last);
      last = yield* readConnection();
    }
    if (last.type === 'error') throw fromWire(last.error);
    yield last;
  } finally {
    forgetStop();
    if (!received) beginning?.onUnanswered();
  }
}

/** The cause tells a caller that the companion may still have the reply. */
const outOfReach = (cause: LlmError) =>
  new LlmError('truncated', 'The connection was lost before the reply ended.', { cause });

/** Only an abort stops the work on the companion: a page that is left can pick it up on the next. */
export function stopOnAbort({ route, id, reconnectDelay }: Work, signal: AbortSignal): () => void {
  throwIfAborted(signal);
  return onAbort(signal, () => {
    const patience = AbortSignal.timeout(longestSilence);
    const ask = () => askCompanion(route, `${replyPath(id)}/stop`, {}, { keepalive: true, signal: patience });
    retrying(ask, patience, reconnectDelay)
      .then((exchange) => exchange.finish())
      .catch(() => {});
  });
}

const replyPath = (id: string) => `chat/${encodeURIComponent(id)}`;
