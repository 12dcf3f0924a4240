import { createParser } from 'eventsource-parser';
import { LlmError } from '../core/errors.js';
import { isObject, parseJson } from '../core/json.js';
import { limitError, limits } from '../core/limits.js';
import type { Decoder } from './stream.js';
import { notAnApiReply, vendorError } from './vendor-error.js';

export const unreadable = () =>
  new LlmError('provider', 'The reply is not in the expected format. Check baseUrl.');

/** Feeds a decoder with what arrived, server-sent events or JSON, whatever the content type says. */
export function createBodyReader(decoder: Decoder) {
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
