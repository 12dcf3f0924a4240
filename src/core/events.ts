import type { Message, Part, ToolCallPart, ToolResultPart } from './messages.js';
import type { Completion, Reply } from './reply.js';

export interface MessageStart {
  type: 'message-start';
  /** Who really answers, where that is not who was asked: a companion names its vendor. */
  provider?: string;
  model?: string;
  /** The text is JSON for a schema, so its deltas carry `partial`. */
  isStructured?: boolean;
  /** The schema's root is no object, so the text holds the answer under the key `value`. */
  isWrapped?: boolean;
  /** Lets `chat.resume(id)` pick this message up again after a reload. Only a companion gives one. */
  resumeId?: string;
}

interface Block {
  /** The block's place among the message's parts: 0, 1, 2… in the order that they begin. */
  blockIndex: number;
}

interface ToolNames {
  toolId: string;
  toolName: string;
}

interface JsonDelta {
  delta: string;
  /**
   * The JSON value so far, on tool input and structured output. It is parsed only when read, and it
   * is one value that grows in place: clone it to keep a snapshot.
   */
  readonly partial?: unknown;
}

type BlockEvent = Block &
  (
    | ({ type: 'text-delta' } & JsonDelta)
    | { type: 'reasoning-delta'; delta: string }
    | ({ type: 'tool-start' } & ToolNames)
    | ({ type: 'tool-input-delta' } & ToolNames & JsonDelta)
    /** The finished part, with its `providerData`. A part that does not stream has this event alone. */
    | { type: 'block-stop'; part: Part }
  );

/** The events of a message that is still arriving. */
export type OutputEvent = MessageStart | BlockEvent;

/**
 * What a provider yields: `message-start` once the vendor has accepted the request, each block's
 * events, then `message-complete`. A stream that ends without that was cut. Its `message`, where given,
 * stands in for the collected blocks: a companion adds its tickets and seals that way.
 */
export type ProviderEvent = OutputEvent | ({ type: 'message-complete'; message?: Message } & Completion);

/** What the loop makes of a provider's events, and its own. */
export type LoopEvent =
  | OutputEvent
  | ({ type: 'message-complete'; message: Message } & Completion)
  | ({ type: 'approval-request'; call: ToolCallPart } & ToolNames)
  /** The call is for a tool without `run`, so the run will end for the caller to answer it. */
  | ({ type: 'answer-request'; call: ToolCallPart } & ToolNames)
  | ({ type: 'tool-progress'; progress: unknown } & ToolNames)
  | ({ type: 'tool-result'; result: ToolResultPart } & ToolNames)
  /** The answer was rejected, and another step follows. */
  | { type: 'correction'; message: Message }
  /** Agent middleware has begun the run again, so all earlier events are void. */
  | { type: 'restart' }
  | { type: 'run-complete'; reply: Reply };

/** What a run yields. `step` counts from 0; `blockIndex` is -1 for an event about a whole message. */
export type ChatEvent = LoopEvent & Block & { step: number };
