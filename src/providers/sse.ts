import { createParser } from 'eventsource-parser';
import { LlmError } from '../core/errors.js';
import type { OutputEvent, ProviderEvent } from '../core/events.js';
import { isObject, parseJson, type JsonObject } from '../core/json.js';
import { limitError, limits } from '../core/limits.js';
import type { CallOptions, Connection, EventStream } from '../core/provider.js';
import { open, type HttpRequest } from './http.js';
import { notAnApiReply, vendorError } from './vendor-error.js';

/** One side of a streamed call: what to send, and how to read what comes back. It never waits. */
export interface Decoder {
  request: HttpRequest;
  /** Takes each server-sent event's JSON, or a whole JSON body. True means that nothing more is needed. */
  push(value: JsonObject): boolean | void;
  /** The body is over, perhaps with `[DONE]`. Throw if it was cut, or give a further call to go on with. */
  end(hasEndMarker: boolean): Decoder | void;
}

/**
 * Makes a call and yields what its decoder pushes onto `events`. It reads what arrived, server-sent
 * events or JSON, whatever the content type says. Return it as it is: a generator that wraps it hides
 * `bypass`, and adds its own cost to each token.
 */
export function streamEvents(
  connection: Connection,
  options: Partial<CallOptions>,
  begin: (events: ProviderEvent[]) => Decoder,
): EventStream {
  const events: ProviderEvent[] = [];
  let takeLoneEvent: ((event: OutputEvent) => void) | undefined;

  async function* readCall(decoder: Decoder): AsyncGenerator<ProviderEvent, void> {
    const exchange = await open(connection, { ...options, ...decoder.request });
    const body = createBodyReader(decoder);
    let isOver = false;
    let next: Decoder | undefined;
    let failure: LlmError | undefined;

    function take(bytes: Uint8Array | undefined): boolean {
      try {
        isOver = body.feed(bytes);
        if (isOver) next = body.end() as Decoder | undefined;
      } catch (error) {
        isOver = true;
        failure = error instanceof LlmError ? exchange.scrub(error) : unreadable();
      }
      if (isOver) return true;
      if (takeLoneEvent && events.length === 1) takeLoneEvent(events.pop() as OutputEvent);
      return events.length > 0;
    }

    try {
      do {
        await exchange.read(take);
        // What came before a failure is delivered first, however the reads were cut.
        for (const event of events.splice(0)) yield event;
      } while (!isOver);
    } finally {
      exchange.close();
    }
    if (failure) throw failure;
    if (next) yield* readCall(next);
  }

  return {
    [Symbol.asyncIterator]: () => readCall(begin(events)),
    bypass: (take) => (takeLoneEvent = take),
  };
}

const unreadable = () => new LlmError('provider', 'The reply is not in the expected format. Check baseUrl.');

function createBodyReader(decoder: Decoder) {
  const decode = createUtf8Decoder();
  let isEventStream: boolean | undefined;
  let isOver = false;
  let isFlushing = false;
  let hasEvents = false;
  let hasEndMarker = false;
  /** All that is not an event: a JSON body, a web page, or an error written into a stream as bare JSON. */
  let rest = '';

  const parser = createParser({
    maxBufferSize: limits.eventSize,
    onEvent({ data, event }) {
      if (isOver) return;
      if (data.length > limits.eventSize) throw limitError('eventSize', 'An event');
      hasEvents = true;
      const value = parseJson(data);
      if (isObject(value)) isOver = !!decoder.push(value);
      else if (data.trim() === '[DONE]') isOver = hasEndMarker = true;
      else if (event === 'error') throw vendorError(data);
      // Bare words are keep-alives. Broken JSON is lost content, unless the stream was cut there.
      else if (!isFlushing && /[{"}]/.test(data)) throw unreadable();
    },
    onError({ type, line = '' }) {
      if (type === 'max-buffer-size-exceeded') throw limitError('eventSize', 'An event');
      if (!isOver) rest += line;
    },
  });

  return {
    /** Whether the body is over. */
    feed(bytes: Uint8Array | undefined): boolean {
      let text = decode(bytes);
      if (isEventStream === undefined && (text = text.trimStart())) isEventStream = !/^[[{<]/.test(text);
      if (isEventStream) parser.feed(text);
      else rest += text;
      return isOver || !bytes;
    },
    end() {
      // Some servers leave out the blank line after the last event.
      isFlushing = true;
      parser.feed('\n\n');
      const whole = isOver ? undefined : parseJson(rest);
      for (const value of [whole].flat()) if (isObject(value)) decoder.push(value);
      if (!whole && !hasEvents && /^[^[{].{5}/s.test(rest)) throw notAnApiReply(rest);
      return decoder.end(hasEndMarker);
    },
  };
}

/** A decoder that has never been asked to stream is several times faster, and serves for most reads. */
function createUtf8Decoder() {
  const [whole, streaming] = [0, 1].map(() => new TextDecoder('utf-8', { ignoreBOM: true }));
  let endedOnAscii = true;
  return (bytes: Uint8Array = new Uint8Array()): string => {
    const beganWhole = endedOnAscii;
    endedOnAscii = bytes[bytes.length - 1]! < 128;
    return beganWhole && endedOnAscii ? whole!.decode(bytes) : streaming!.decode(bytes, { stream: true });
  };
}
