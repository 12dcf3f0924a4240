import { LlmError } from '../core/errors.js';
import type { OutputEvent, ProviderEvent } from '../core/events.js';
import type { JsonObject } from '../core/json.js';
import type { CallOptions, Connection, EventStream } from '../core/provider.js';
import { createBodyReader } from './body-reader.js';
import { open, type RequestOptions } from './http.js';
import { notAnApiReply } from './vendor-error.js';

/** One side of a streamed call: what to send, and how to read what comes back. It never waits. */
export interface Decoder {
  request: RequestOptions;
  /** Takes each server-sent event's JSON, or a whole JSON body. True means that nothing more is needed. */
  push(value: JsonObject): boolean | void;
  /** The body is over, perhaps with `[DONE]`. Throw if it was cut, or give a further call to go on with. */
  end(hasEndMarker: boolean): Decoder | void;
}

/**
 * Makes a call and yields what its decoder pushes onto `events`. Return it as it is: a generator that
 * wraps it hides `bypass`, and adds its own cost to each token.
 */
export function streamEvents(
  connection: Connection,
  options: Partial<CallOptions>,
  begin: (events: ProviderEvent[]) => Decoder,
): EventStream {
  const events: ProviderEvent[] = [];
  let takeLoneDelta: ((event: OutputEvent) => void) | undefined;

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
        failure = error instanceof LlmError ? exchange.scrub(error) : notAnApiReply();
      }
      if (isOver) return true;
      const isLoneDelta = events.length === 1 && 'delta' in events[0]!;
      if (isLoneDelta && takeLoneDelta) takeLoneDelta(events.pop() as OutputEvent);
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
    bypass(take) {
      takeLoneDelta = take;
    },
  };
}
