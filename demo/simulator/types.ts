// Plain data only, so that a browser test can send and receive all of it as JSON.

export type Vendor =
  | 'openai'
  | 'azure'
  | 'anthropic'
  | 'gemini'
  | 'xai'
  | 'kie'
  | 'openrouter'
  | 'groq'
  | 'mistral'
  | 'deepseek'
  | 'ollama'
  | 'lmstudio'
  | 'compatible';

export type ProtocolName = 'responses' | 'chat' | 'anthropic' | 'gemini';

/** How requests are counted, and how large they may be. There is no limit by default. */
export interface PromptOptions {
  /** The tokens that a request may have: for every model, or by model. */
  contextWindow?: number | Record<string, number>;
  maxImages?: number;
  maxBodyBytes?: number;
  /** 4 by default. A smaller number stands for denser text. */
  bytesPerToken?: number;
  /** `false` caches no prompt. */
  caching?: boolean;
  /** The clock by which cached prompts expire, in milliseconds. A browser test cannot send one. */
  now?: () => number;
}

export interface CheckOptions extends PromptOptions {
  /** The only key accepted. Without it, any key in the vendor's header will do. */
  apiKey?: string;
  /** Accept reasoning signatures that no simulator issued, such as recorded ones. */
  trustSignatures?: boolean;
  /** Serve models that their vendors have retired. */
  allowRetiredModels?: boolean;
  /** `false` sends no CORS headers, like a server that pages cannot reach. */
  cors?: boolean;
}

/** A string is short for `{ text }`. */
export type Script = string | ScriptedReply;

export interface ScriptedReply extends Faults {
  /** A string streams word by word; a list gives the exact deltas. */
  reasoning?: string | string[];
  text?: string | string[];
  /** Arguments given as a string are sent as they are, even when they are not JSON. */
  toolCalls?: { name: string; arguments?: unknown; id?: string }[];
  providerToolCalls?: ProviderToolCall[];
  citations?: Citation[];
  refusal?: string;
  /** `pause` is Anthropic's `pause_turn` and Gemini's `CONTINUATION`; elsewhere it is a plain stop. */
  stop?: 'stop' | 'max_tokens' | 'content_filter' | 'pause';
  usage?: Partial<Usage>;
}

/** Before the headers, after so many deltas, or just before the closing events. */
export type Point = 'headers' | number | 'end';

export interface Faults {
  /** Write the body in pieces of this many bytes. */
  chunkBytes?: number;
  /** Wait this long before each delta. */
  paceMs?: number;
  /** Wait at each of these points for a `release()`. */
  hold?: Point | Point[];
  /** Send nothing more, and keep the connection open. */
  stall?: Point;
  /** Break the connection. */
  drop?: Point;
  /** End the HTTP response properly, without the rest of the reply. */
  truncate?: Point;
  error?: ErrorKind | ScriptedError;
  /** Sent in place of a reply. Each item of a list counts as a delta. */
  raw?: { status?: number; headers?: Record<string, string>; body: string | (string | number[])[] };
}

export type ErrorKind =
  | 'rate_limit'
  | 'quota'
  | 'auth'
  | 'context_length'
  | 'too_large'
  | 'overloaded'
  | 'server'
  | 'invalid_request'
  | 'not_found';

export interface ScriptedError {
  kind: ErrorKind;
  message?: string;
  status?: number;
  headers?: Record<string, string>;
  /** Told in the vendor's own way: headers, or Gemini's `RetryInfo`. */
  retryAfterMs?: number;
  /** Anywhere but `headers`, the default, the error arrives inside a 200 response. */
  at?: Point;
}

export interface ProviderToolCall {
  tool: 'web_search' | 'web_fetch' | 'file_search' | 'code_execution' | 'x_search';
  /** The query, address or code. */
  input?: string;
  output?: string;
}

export interface Citation {
  url: string;
  title?: string;
}

export interface CacheUsage {
  cachedInputTokens: number;
  cacheWriteTokens: number;
}

/** Input includes the tokens read from the cache and written to it, and output includes reasoning. */
export interface Usage extends CacheUsage {
  inputTokens: number;
  outputTokens: number;
  reasoningTokens: number;
}

/** What a request asks for, in the same words for every protocol. */
export interface RequestView {
  model: string;
  stream: boolean;
  /** All system and developer text, wherever it stood. */
  system: string;
  turns: Turn[];
  /** The text of the last user turn. */
  prompt: string;
  /** From every turn, in order. */
  toolResults: ToolResult[];
  media: Media[];
  tools: { name: string; description?: string; schema: unknown; strict?: boolean }[];
  /** The vendor's own names for them. */
  providerTools: string[];
  toolChoice: 'auto' | 'none' | 'required' | { name: string };
  schema?: unknown;
  /** JSON is asked for, with or without a schema. */
  json: boolean;
  maxTokens?: number;
  temperature?: number;
  effort?: string;
}

export interface Turn {
  role: 'system' | 'user' | 'assistant' | 'tool';
  text: string;
  toolCalls: { id?: string; name: string; arguments: unknown }[];
  toolResults: ToolResult[];
  media: Media[];
  /** Reasoning signatures and encrypted reasoning sent back with this turn. */
  signatures: string[];
}

export interface ToolResult {
  callId?: string;
  name?: string;
  text: string;
  /** Only Anthropic and Gemini have a way to say so. */
  isError: boolean;
}

export interface Media {
  mediaType?: string;
  /** Base64. */
  data?: string;
  url?: string;
}

export interface ReceivedRequest extends RequestView {
  vendor: Vendor;
  protocol: ProtocolName;
  /** With the vendor's prefix and the query. */
  path: string;
  headers: Record<string, string>;
  body: Record<string, unknown>;
  /** The size of the body. */
  bytes: number;
  /** The simulator's own count, which a script's `usage` does not change. */
  inputTokens: number;
  /** What the answer reports. A request that was refused or failed at once has none. */
  usage?: Usage;
  /** Why the vendor's checks refused it. A refused request uses up no script. */
  refused?: string;
  /** The client left before the response ended. */
  hungUp: boolean;
}
