import type { MediaMethod, Middleware } from '../../client/middleware.js';
import type { ErrorCode, LlmError } from '../../core/errors.js';
import type { ToolCall } from '../../core/messages.js';
import type { StopReason } from '../../core/reply.js';
import type { Usage } from '../../core/usage.js';

/** `pending` lasts until a run's first step or tool call. */
export type RunState = 'pending' | 'processing' | 'completed' | 'failed';

export interface RecordedError {
  /** `interrupted`: its page was closed. `error`: a tool's failure, or an exception that is no `LlmError`. */
  code: ErrorCode | 'interrupted' | 'error';
  message: string;
}

/** What runs, steps and tool calls share. Times are milliseconds since 1970. */
export interface RecordSpan {
  state: RunState;
  startedAt: number;
  /** To the end, or to the last that is known of it. */
  durationMs: number;
  error?: RecordedError;
}

export interface RunSummary extends RecordSpan {
  /** The `runId` that middleware sees. */
  id: string;
  /** `tool` is for calls that run apart from their loop, as on a companion. `summary` is for a long conversation's summary. */
  kind: 'chat' | 'summary' | 'tool' | MediaMethod;
  agent?: string;
  conversationId?: string;
  /** The start of the last user message, or of a media function's prompt. */
  prompt?: string;
  stopReason?: StopReason;
  /** Of the steps that did not come from the cache. */
  usage: Usage;
  stepCount: number;
  toolCallCount: number;
  /** Orders the runs that one page began in the same millisecond. */
  sequence: number;
  /** About how much room it takes, files included. */
  bytes: number;
}

export interface RunRecord extends RunSummary {
  steps: StepRecord[];
  toolCalls: ToolCallRecord[];
}

/** One answer from a model, or one request of a media function. */
export interface StepRecord extends RecordSpan {
  type: 'step';
  provider: string;
  model: string;
  /** As far as it came, where the step failed. */
  text: string;
  reasoning: string;
  /** The calls that the model asked for, whether or not they ran. */
  requestedCalls: ToolCall[];
  usage: Usage;
  stopReason?: StopReason;
  cached?: boolean;
  /** From the start to the first output. */
  firstOutputMs?: number;
  /** The attempts that failed before the last one: retries and fallbacks. */
  failedAttempts: (RecordedError & { provider: string; model: string })[];
  /** Of a media function, with a `RecordedFile` in place of each file. */
  request?: unknown;
  result?: unknown;
  files: RecordedFile[];
}

export interface ToolCallRecord extends RecordSpan {
  type: 'tool-call';
  /** The model's id for the call, which other steps and runs may have too. */
  callId?: string;
  name: string;
  /** The index in `steps` of the step that asked for it. Absent where no step of this run did. */
  step?: number;
  /** The vendor ran it. */
  isProviderTool?: boolean;
  arguments?: unknown;
  /** The text that the model got, or a provider tool's output. */
  result?: unknown;
  files: RecordedFile[];
}

export interface RecordedFile {
  type: 'file';
  id: string;
  runId: string;
  mediaType: string;
  name?: string;
  /** In bytes. Absent for a file that was only an address. */
  size?: number;
  /** Without its query, which often holds a token. */
  url?: string;
}

export interface RunFilter {
  conversationId?: string;
  agent?: string;
  state?: RunState;
  /** Runs that began at this time or later. */
  since?: number | Date;
  /** Runs that began before this time. */
  until?: number | Date;
}

export interface RunQuery extends RunFilter {
  /** 50 by default, and at most 500. */
  limit?: number;
  /** The `next` of the page before. */
  cursor?: string;
}

export interface RecordsOptions {
  /** Past any of these three, the oldest finished runs go. 1,000 by default. */
  maxRuns?: number;
  /** Bytes. 100 MB by default. */
  maxSize?: number;
  /** Milliseconds. 30 days by default. */
  ttl?: number;
  /** False keeps times, names, states and usage, but no text, arguments, results or files. */
  content?: boolean;
  /** Hears each failure to record. The run goes on. */
  onError?: (error: unknown) => unknown;
}

/** Middleware that records runs, and the way to read them. A read sees all that this page has recorded. */
export interface Records extends Middleware {
  /** Why it has fallen back to memory, if it has. */
  readonly fallback?: LlmError;
  get(id: string): Promise<RunRecord | undefined>;
  /** Newest first. */
  list(query?: RunQuery): Promise<{ runs: RunSummary[]; next?: string }>;
  totals(filter?: RunFilter): Promise<{ runs: number; usage: Usage }>;
  /** Undefined where the file was only an address, or found no room. */
  readFile(file: RecordedFile): Promise<Blob | undefined>;
  delete(id: string): Promise<void>;
  /** Deletes the runs that match, or all. */
  clear(filter?: RunFilter): Promise<void>;
  /** Hears the id of each run that changes, in any tab. Call the result to stop. */
  watch(listener: (id: string) => void): () => void;
  /** Settles once all that has happened so far is written. */
  flush(): Promise<void>;
}
