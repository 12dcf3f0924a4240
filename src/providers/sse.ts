import { limitError, limits } from '../core/limits.js';
import type { Exchange } from './exchange.js';

/** One server-sent event, as it was written. */
export interface ServerSentEvent {
  data: string;
  /** Undefined where the event has no name. */
  event?: string;
  /** Undefined where this event has no `id:` line. An id that holds a NUL character does not count. */
  id?: string;
}

/** Gives a function that takes a stream's text, cut anywhere. `onOtherLine` hears what is no part of an event. */
export function createEventParser(
  onEvent: (event: ServerSentEvent) => void,
  onOtherLine?: (line: string) => void,
): (text: string) => void {
  let data: string | undefined;
  let event: string | undefined;
  let id: string | undefined;
  let cutLine = '';
  let endedOnReturn = false;

  function takeLine(line: string): void {
    if (line === '') {
      if (data !== undefined) onEvent({ data, event, id });
      data = event = id = undefined;
      return;
    }
    const colon = line.indexOf(':');
    const nameEnd = colon < 0 ? line.length : colon;
    const value = line.slice(nameEnd + (line[nameEnd + 1] === ' ' ? 2 : 1));
    const name = line.slice(0, nameEnd);
    if (name === 'data') {
      data = data === undefined ? value : `${data}\n${value}`;
      checkSize(data);
    } else if (name === 'event') {
      event = value || undefined;
    } else if (name === 'id') {
      if (!value.includes('\0')) id = value;
    } else if (name !== '' && name !== 'retry') {
      // A line without a name is a comment.
      onOtherLine?.(line);
    }
  }

  return (text) => {
    if (text === '') return;
    // A read can end between the two characters of a line end.
    const fresh = endedOnReturn && text.startsWith('\n') ? text.slice(1) : text;
    endedOnReturn = text.endsWith('\r');
    const lines = fresh.includes('\r') ? fresh.replace(/\r\n?/g, '\n') : fresh;
    // Most reads hold one event, for which `split` costs more than the search itself.
    let start = 0;
    for (let end = lines.indexOf('\n'); end >= 0; end = lines.indexOf('\n', start)) {
      takeLine(cutLine + lines.slice(start, end));
      cutLine = '';
      start = end + 1;
    }
    cutLine += lines.slice(start);
    checkSize(cutLine);
  };
}

function checkSize(text: string): void {
  if (text.length > limits.eventSize) throw limitError('eventSize', 'An event');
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
    // A return ends a line whatever came before it, while a line feed may only complete a line end.
    feed(bytes ? utf8.decode(bytes, { stream: true }) : '\r');
    return events.length > 0;
  }

  while (!hasEnded) {
    await exchange.read(take);
    yield events.splice(0);
  }
}
