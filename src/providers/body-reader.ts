import { isObject, parseJson } from '../core/json.js';
import { createEventParser, type ServerSentEvent } from './sse.js';
import type { Decoder } from './stream.js';
import { notAnApiReply, vendorError } from './vendor-error.js';

/** Feeds a decoder with what arrived, server-sent events or JSON, whatever the content type says. */
export function createBodyReader(decoder: Decoder) {
  const decode = createUtf8Decoder();
  let format: 'unknown' | 'events' | 'document' = 'unknown';
  let isOver = false;
  let isFlushing = false;
  let hasEvents = false;
  let hasEndMarker = false;
  /** All that is not an event: a JSON body, a web page, or an error written into a stream as bare JSON. */
  let rest = '';

  function takeEvent({ data, event }: ServerSentEvent) {
    if (isOver) return;
    hasEvents = true;
    const value = parseJson(data);
    if (isObject(value)) {
      isOver = decoder.push(value) === true;
      return;
    }
    hasEndMarker = data.trim() === '[DONE]';
    isOver = hasEndMarker;
    if (isOver) return;
    if (event === 'error') throw vendorError(data);
    // Bare words are keep-alives. Broken JSON is lost content, unless the stream was cut there.
    if (!isFlushing && /[{"}]/.test(data)) throw notAnApiReply();
  }

  const feedEvents = createEventParser(takeEvent, (line) => {
    if (!isOver) rest += line;
  });

  return {
    /** Whether the body is over. */
    feed(bytes: Uint8Array | undefined): boolean {
      let text = decode(bytes);
      if (format === 'unknown') {
        text = text.trimStart();
        if (text) format = /^[[{<]/.test(text) ? 'document' : 'events';
      }
      if (format === 'events') feedEvents(text);
      else rest += text;
      return isOver || !bytes;
    },
    end() {
      // Some servers leave out the blank line after the last event.
      isFlushing = true;
      feedEvents('\n\n');
      const whole = isOver ? undefined : parseJson(rest);
      for (const value of [whole].flat()) if (isObject(value)) decoder.push(value);
      // Less than six characters may be the start of a `data:` line that was cut.
      const isOtherText = rest.length >= 6 && !/^[[{]/.test(rest);
      if (!whole && !hasEvents && isOtherText) throw notAnApiReply(rest);
      return decoder.end(hasEndMarker);
    },
  };
}

/** A decoder that has never been asked to stream is several times faster, and serves for most reads. */
function createUtf8Decoder() {
  const whole = new TextDecoder('utf-8', { ignoreBOM: true });
  const streaming = new TextDecoder('utf-8', { ignoreBOM: true });
  let endedOnAscii = true;
  return (bytes: Uint8Array = new Uint8Array()): string => {
    const beganWhole = endedOnAscii;
    endedOnAscii = bytes[bytes.length - 1]! < 128;
    return beganWhole && endedOnAscii ? whole.decode(bytes) : streaming.decode(bytes, { stream: true });
  };
}
