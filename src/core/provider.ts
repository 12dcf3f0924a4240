import type { LlmError } from './errors.js';
import type { OutputEvent, ProviderEvent } from './events.js';
import type { RemoteHistory } from './history.js';
import type { JsonObject, JsonSchema } from './json.js';
import type { Message, ToolCallPart, ToolResultPart } from './messages.js';
import type { Usage } from './usage.js';

/** A neutral request in, a stream of neutral events out. It fails by throwing an `LlmError`. */
export interface Provider {
  id: string;
  /** The model for a request that names none. Empty where there is no default. */
  model: string;
  stream(request: ProviderRequest, options: CallOptions): AsyncIterable<ProviderEvent>;
  /** How `media` and `voice` reach the vendor. */
  connection?: Connection;
  /** Present where the agent lives on a server, as on a companion. A wrapper must pass it on. */
  remote?: Remote;
}

/** What the vendors' providers give. Any other `AsyncIterable` of events is one too. */
export interface EventStream extends AsyncIterable<ProviderEvent> {
  /**
   * From now on a delta that arrives alone, as most do, goes straight to `take`, which saves several
   * promises. Its `block-stop` is still yielded, with the whole part. So are events that arrive together,
   * so that whoever reads the run can stop it between any two.
   */
  bypass?(take: (event: OutputEvent) => void): void;
}

/** What is asked of any model. Plain data. */
export interface ModelRequest {
  instructions?: string;
  /** The history as it is stored. The provider fits it to its model and leaves it unchanged. */
  messages: Message[];
  tools?: ToolSpec[];
  providerTools?: ProviderTool[];
  toolChoice?: ToolChoice;
  schema?: OutputSchema;
  temperature?: number;
  maxTokens?: number;
  reasoning?: ReasoningEffort;
  /**
   * Whether the start of this request will be sent again, so that the vendor should keep it in its
   * prompt cache. Absent where nobody has said, which leaves it to the vendor.
   */
  promptCache?: boolean;
  /** By provider id: fields that are merged, deeply, into that vendor's request body. */
  providerOptions?: Record<string, JsonObject>;
  /** The caller's own values, for a provider that fills in instructions elsewhere. Vendors ignore them. */
  variables?: Variables;
  /** Asks a companion for the message that it has already begun, in place of a new one. */
  resumeId?: string;
  /** Tells a companion that a conversation has fitted the messages to its agent's window. */
  isFitted?: boolean;
  /** Asks a companion for a summary of the messages, which is to fit a window of so many tokens, in place of a step. */
  summaryWindow?: number;
}

export interface ProviderRequest extends ModelRequest {
  model: string;
  /** Whether to ask the vendor for a stream. The events add up to the same message either way. */
  stream: boolean;
}

export interface CallOptions {
  signal: AbortSignal;
  timeout?: Timeout;
  /** The same when a request is sent again because its answer never began. A server can use it to answer once. */
  requestId?: string;
  conversationId?: string;
  /** Call it with the vendor's count so far, where that comes before the end. A reply that is stopped is charged by it. */
  onUsage?: (usage: Partial<Usage>) => void;
  /**
   * The client fails a provider that yields nothing for the length of `timeout`. One that keeps the time
   * itself, and so can tell a slow model from a lost connection, stops that clock until it calls the result.
   */
  holdTimeout?: () => () => void;
}

/** Milliseconds to wait for the response to begin, and between two reads of it. */
export interface Timeout {
  connect?: number;
  stall?: number;
}

export interface ToolSpec {
  name: string;
  description?: string;
  /** Ordinary JSON Schema with an object at the root. */
  parameters: JsonSchema;
  /** By connection kind: the vendor's own declaration, with its `name`, sent in place of a function. */
  native?: Record<string, JsonObject>;
}

/** A tool that the vendor runs itself. */
export interface ProviderTool {
  name: string;
  /** By connection kind: the entry for that vendor's `tools`. A vendor that has none gives a warning. */
  native: Record<string, JsonObject>;
  /** By connection kind: options that the vendor cannot honour, as warnings. */
  warnings?: Record<string, string[]>;
}

export type ToolChoice = 'auto' | 'none' | 'required' | { name: string };

export const isForced = (choice?: ToolChoice): boolean => choice === 'required' || typeof choice === 'object';

export interface OutputSchema {
  name: string;
  description?: string;
  /** Ordinary JSON Schema with an object at the root. */
  schema: JsonSchema;
}

export type ReasoningEffort = 'none' | 'minimal' | 'low' | 'medium' | 'high' | 'xhigh' | 'max';

export type Variables = Record<string, string | number | boolean>;

/** The way to a vendor. Credentials sit behind functions, so that logging a provider shows none. */
export interface Connection {
  /** The vendor: `openai`, `azure`, `anthropic`, `gemini`, `xai`, `compatible`, `companion`… */
  kind: string;
  /** Without a trailing slash. */
  baseUrl: string;
  apiKey(): Promise<string | undefined>;
  /** All headers of a request, the credential included. */
  headers(): Promise<Record<string, string>>;
  fetch: (url: string, init: RequestInit) => Promise<Response>;
}

export interface Remote {
  /** The agent's key. Empty for a companion's only agent. */
  agent?: string;

  /** What the agent decides about the loop, though the loop runs here. */
  settings(signal: AbortSignal): Promise<RemoteSettings>;
  /** Runs a call that has a ticket. A failure of the tool itself is an error result. */
  runTool(call: ToolCallPart, signal: AbortSignal, options?: RemoteToolOptions): Promise<ToolResultPart>;
  /** Makes the next request ask the server again who the user is. */
  dropToken?(this: void): void;
  /** Hears each answer to that question, or the refusal, before any request goes under it. Call the result to stop. */
  watch?(this: void, listener: (answer: RemoteSettings | LlmError) => void): () => void;
}

export interface RemoteToolOptions {
  /** Hears each value that the tool gives to `progress`. */
  onProgress?: (progress: unknown) => void;
  /** Shared by the turn's calls. Pass it through `lendNumbers` of the provider kit, and send what that gives. */
  numbering?: SourceNumbering;
}

/** Plain data, so that a tool on a server numbers its sources as one in the page would. */
export interface SourceNumbering {
  /** The number for the next new source. */
  next: number;
  /** The number of each source that this turn has cited, by a digest of that source. */
  known: Record<string, number>;
}

export interface RemoteSettings {
  maxSteps?: number;
  concurrent?: boolean;
  /** Opaque. It stands for the agent and the user, which a request does not show. Without it nothing is cached. */
  cacheKey?: string;
  /** Opaque, and the same for one user on every device. An anonymous visitor has none. */
  identity?: string;
  /** Whether the server asks who is calling, so that the user may change. */
  hasLogin?: boolean;
  /** The largest request that it takes. */
  requestBytes?: number;
  /** How much of a conversation to send. `false` asks for all of it. */
  history?: RemoteHistory | false;
  /** Present where the agent can be called. */
  voice?: JsonObject;
}
