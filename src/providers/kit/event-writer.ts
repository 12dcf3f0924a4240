import { LlmError } from '../../core/errors.js';
import type { MessageStart, ProviderEvent } from '../../core/events.js';
import type { JsonObject } from '../../core/json.js';
import type { MediaPart, ProviderToolPart } from '../../core/messages.js';
import type { ModelRequest } from '../../core/provider.js';
import type { StopReason } from '../../core/reply.js';
import type { Usage } from '../../core/usage.js';
import { createWriter, type Block } from '../writer.js';

/** Makes the well-formed events of one message. Write to it, and `yield* writer.take()`. */
export interface EventWriter {
  /** Begins the message. The first write does so too, so call this only to begin early or to name the author. */
  start(details?: Pick<MessageStart, 'provider' | 'model' | 'resumeId'>): void;
  /** Adds to the text that was last written this way, or begins a part where something else came between. */
  text(delta: string): void;
  /** As `text`, for reasoning. */
  reasoning(delta: string): void;
  /** Begins a part that may arrive beside others, or that has opaque data. */
  open(type: 'text' | 'reasoning'): BlockWriter;
  /** Begins a tool call, whose deltas are the JSON of its arguments. A missing or repeated id gets a stand-in. */
  openToolCall(call: { id?: string; name: string }): BlockWriter;
  /** Adds a part that does not stream. */
  add(part: MediaPart | ProviderToolPart): void;
  /** Adds a source. An address counts once. */
  cite(source: { url: string; title?: string }): void;
  /** Closes all parts and ends the message. By default it stops with `tool_calls` after a call, else with `stop`. */
  complete(ending?: {
    stopReason?: StopReason;
    usage?: Partial<Usage>;
    warnings?: string[];
    raw?: unknown;
  }): void;
  /** The events that were written since the last time. */
  take(): ProviderEvent[];
}

/** A part that is still arriving. */
export interface BlockWriter {
  append(delta: string): void;
  /** `providerData` comes back in later histories, to this provider and model only. */
  close(providerData?: JsonObject): void;
}

/** The request's history tells the writer which call ids are taken. */
export function createEventWriter({ messages }: Pick<ModelRequest, 'messages'>): EventWriter {
  const events: ProviderEvent[] = [];
  const warnings: string[] = [];
  const writer = createWriter(events, { history: messages, warnings });
  let state: 'new' | 'writing' | 'complete' = 'new';
  /** The block that `text` or `reasoning` goes on with. */
  let prose: Block | undefined;

  const start: EventWriter['start'] = (details) => {
    if (state === 'complete') throw new LlmError('provider', 'The event writer was used after complete().');
    if (state === 'new') events.push({ type: 'message-start', ...details });
    state = 'writing';
  };

  function prepareForPart(): void {
    start();
    writer.close(prose);
    prose = undefined;
  }

  function writeProse(type: 'text' | 'reasoning', delta: string): void {
    if (!delta) return;
    if (prose?.type !== type) {
      prepareForPart();
      prose = writer.open(type);
    }
    writer.append(prose, delta);
  }

  const writerOf = (block: Block): BlockWriter => ({
    append: (delta) => writer.append(block, delta),
    close(providerData) {
      block.providerData = providerData;
      writer.close(block);
    },
  });

  return {
    start,
    text: (delta) => writeProse('text', delta),
    reasoning: (delta) => writeProse('reasoning', delta),
    open(type) {
      prepareForPart();
      return writerOf(writer.open(type));
    },
    openToolCall({ id, name }) {
      prepareForPart();
      return writerOf(writer.openCall(id, name));
    },
    add(part) {
      prepareForPart();
      writer.add(part);
    },
    cite: (source) => writer.cite(source),
    complete(ending = {}) {
      prepareForPart();
      warnings.push(...(ending.warnings ?? []));
      writer.complete(ending.stopReason ?? 'stop', ending.usage ?? {}, ending.raw);
      state = 'complete';
    },
    take: () => events.splice(0),
  };
}
