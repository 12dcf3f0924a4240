import type { JsonObject } from './json.js';

export type Role = 'system' | 'developer' | 'user' | 'assistant' | 'tool';

/** Plain data: it survives JSON and `structuredClone`. */
export interface Message {
  role: Role;
  parts: Part[];
  /** The id of the provider that wrote it. With `model`, it decides who may get its `providerData` back. */
  provider?: string;
  model?: string;
  /** A user message that the loop wrote to reject the answer before it. No person typed it. */
  isCorrection?: boolean;
  /** JSON of your own. It is stored and exported with the message, and no provider gets it. */
  metadata?: JsonObject;
  /** A companion's signed record of the step that wrote this message. It ties a turn's steps into one run there. */
  receipt?: string;
}

export type Part = TextPart | ReasoningPart | MediaPart | ToolCallPart | ToolResultPart | ProviderToolPart;

interface PartBase {
  /** Opaque vendor data, such as a signature. It goes back whole to the model that made it and to no other. */
  providerData?: JsonObject;
}

export interface TextPart extends PartBase {
  type: 'text';
  text: string;
}

export interface ReasoningPart extends PartBase {
  type: 'reasoning';
  text: string;
}

/** Has either `data` or `url`. The data of a `text/*` part is UTF-8. */
export interface MediaPart extends PartBase {
  type: 'media';
  mediaType: string;
  name?: string;
  /** Base64. */
  data?: string;
  url?: string;
}

export interface ToolCall {
  id: string;
  name: string;
  /** Parsed JSON, `{}` for none, or the model's text where that is not JSON. */
  arguments: unknown;
}

export interface ToolCallPart extends PartBase, ToolCall {
  type: 'tool-call';
  /** A companion's signed leave to run this call on the server. */
  ticket?: string;
  /** Beside a ticket: the id of the provider that takes it. */
  issuer?: string;
  /** Set by a companion when the visitor must be asked first. */
  needsApproval?: boolean;
  /** What its tool gets as a key. A call that may wait for approval has one, so that it is the same after the pause. */
  idempotencyKey?: string;
  /** Set on a call that is given to a companion again, and so may have been begun there. It is never stored. */
  isRepeat?: boolean;
}

export interface ToolResultPart extends PartBase {
  type: 'tool-result';
  callId: string;
  parts: (TextPart | MediaPart)[];
  isError?: boolean;
  /** Read it with `outcomeOf`, which also knows the results that were stored or built without it. */
  outcome?: ToolOutcome;
  /** The sources that the tool cited. */
  citations?: Citation[];
}

/** A `declined` or `cancelled` call gave no result. An `interrupted` one was begun, and may have taken effect. */
export type ToolOutcome = 'done' | 'failed' | 'declined' | 'cancelled' | 'interrupted';

export interface Citation {
  /** A tool's source may have a relative address, or an empty one where it has none. */
  url: string;
  title?: string;
  /** The passage that a tool cited. */
  text?: string;
  /** What `cite` gave the tool, and so what the model knows the source by. A vendor's citation has none. */
  number?: number;
}

/** Something the vendor ran itself, such as a web search. */
export interface ProviderToolCall {
  id?: string;
  name: string;
  input?: unknown;
  output?: unknown;
}

export interface ProviderToolPart extends PartBase, ProviderToolCall {
  type: 'provider-tool';
  /** Marks a block that only answers or accompanies a call. It is replayed, but not counted as a call. */
  isResult?: boolean;
}

export const textPart = (text: string): TextPart => ({ type: 'text', text });

export const textMessage = (role: Role, text: string): Message => ({ role, parts: [textPart(text)] });

export const isInstruction = ({ role }: Message): boolean => role === 'system' || role === 'developer';

/** Whether a person wrote it, and so began a turn. */
export const isFromUser = ({ role, isCorrection }: Message): boolean => role === 'user' && !isCorrection;

/** The messages that follow the last one that a person wrote. */
export const currentTurn = <Each extends Message>(messages: readonly Each[]): Each[] =>
  messages.slice(messages.findLastIndex(isFromUser) + 1);

export const partsOf = <Type extends Part['type']>(parts: readonly Part[], type: Type) =>
  parts.filter((part): part is Extract<Part, { type: Type }> => part.type === type);

export const textOf = (parts: readonly Part[], type: 'text' | 'reasoning' = 'text'): string =>
  partsOf(parts, type)
    .map((part) => part.text)
    .join('');

/** The calls that still lack a result, where a history ends on an assistant's turn and its results. */
export function openCalls(messages: readonly Message[]): ToolCallPart[] {
  const turn = messages.findLastIndex((message) => message.role !== 'tool');
  const parts = messages.slice(turn).flatMap((message) => message.parts);
  const answered = new Set(partsOf(parts, 'tool-result').map((result) => result.callId));
  return partsOf(parts, 'tool-call').filter((call) => !answered.has(call.id));
}
