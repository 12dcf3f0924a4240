import { createParser } from 'eventsource-parser';
import { limitError, limits } from '../core/limits.js';
import type { Exchange } from './exchange.js';

/** One server-sent event, as it was written. */
export interface ServerSentEvent {
  data: string;
  /** Absent where the event has no name. */
  event?: string;
  /** Absent where this event has no `id:` line. */
  id?: string;
}

/** Gives a function that takes a stream's text, cut anywhere. `onOtherLine` hears what is no part of an event. */
export function createEventParser(
  onEvent: (event: ServerSentEvent) => void,
  onOtherLine?: (line: string) => void,
): (text: string) => void {
  const parser = createParser({
    maxBufferSize: limits.eventSize,
    onEvent(event) {
      if (event.data.length > limits.eventSize) throw limitError('eventSize', 'An event');
      onEvent(event);
    },
    onError({ type, line = '' }) {
      if (type === 'max-buffer-size-exceeded') throw limitError('eventSize', 'An event');
      onOtherLine?.(line);
    },
  });
  return (text) => parser.feed(text);
}

/** Yields the events that arrived together as one list, which saves promises. The caller closes the exchange. */
export async function* readEventBatches(exchange: Exchange): AsyncGenerator<ServerSentEvent[]> {
  const utf8 = new TextDecoder();
  const events: ServerSentEvent[] = [];
  const feed = createEventParser((event) => events.push(event));
  let hasEnded = false;

  function take(bytes: Uint8Array | undefined): boolean {
    hasEnded = !bytes;
    // Some servers leave out the blank line after the last event. A line that was cut stays unread.
    feed(bytes ? utf8.decode(bytes, { stream: true }) : '\n');
    return events.length > 0;
  }

  while (!hasEnded) {
    await exchange.read(take);
    yield events.splice(0);
  }
}
