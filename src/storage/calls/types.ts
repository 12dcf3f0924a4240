import type { LlmError } from '../../core/errors.js';
import type { ToolCall, ToolResultPart } from '../../core/messages.js';
import type { Usage } from '../../core/usage.js';

export interface TranscriptTurn {
  role: 'user' | 'assistant';
  content: string;
  /** The caller, a drop or the end of the call cut it short, so its end may not have been heard. */
  isInterrupted?: boolean;
}

export interface RecordedToolCall extends ToolCall {
  /** The start of the result's text. Absent while the tool runs. */
  result?: string;
  isError?: boolean;
  /** With `isError`, where the tool did not simply fail. An `interrupted` call may have taken effect. */
  outcome?: 'declined' | 'cancelled' | 'interrupted';
  /** How many turns came before it. Only the browser has it, and only for a call that is to join a conversation. */
  afterTurns?: number;
  /** As `afterTurns`: the result as the conversation gets it, whole and with a companion's seal. */
  fullResult?: ToolResultPart;
}

export type CallEndReason =
  | 'hang-up'
  | 'remote-hang-up'
  | 'page-hidden'
  | 'time-limit'
  | 'abandoned'
  | 'error';

/** One call, as plain data. The same shape in IndexedDB and on a companion. */
export interface CallRecord {
  id: string;
  /** Empty for none. */
  owner: string;
  agent?: string;
  conversationId?: string;
  provider: string;
  model: string;
  state: 'active' | 'completed' | 'failed';
  transcript: TranscriptTurn[];
  toolCalls: RecordedToolCall[];
  usage: Usage;
  summary?: string;
  startedAt: number;
  updatedAt: number;
  /** From the start to the end, or to the last checkpoint of a call that is active or was abandoned. */
  durationMs: number;
  endReason?: CallEndReason;
  /** Why it failed. */
  error?: string;
  /** Of the newest checkpoint that it holds. */
  revision: number;
}

/** What has changed since the last checkpoint that is known to have arrived. */
export interface CallCheckpoint {
  /** Grows with each checkpoint. One that is no higher than the record's is ignored. */
  revision: number;
  /** How many of the stored turns stay. `transcript` replaces all that follow them. */
  from: number;
  transcript: TranscriptTurn[];
  /** Each replaces the stored call with its id, or is added. */
  toolCalls: RecordedToolCall[];
  /** Of the whole call so far. */
  usage: Usage;
}

/** A call's last checkpoint, or any later change. Only `end` can take a call out of `active`. */
export interface CallChange {
  checkpoint?: CallCheckpoint;
  /** The reason `error` makes the call `failed`, even a completed one. Any other completes an active call. */
  end?: { reason: CallEndReason; error?: string };
  summary?: string;
}

export interface CallQuery {
  /** Without it, the calls that have no owner. */
  owner?: string;
  conversationId?: string;
  state?: CallRecord['state'];
  /** 50 by default. */
  limit?: number;
}

export interface CallStoreOptions {
  /** How long an active call may go without a checkpoint before a sweep completes it. 60 minutes by default. */
  abandonAfterMs?: number;
  /** Hears each call that this store completes: once, however many tabs close or sweep it. */
  onCompleted?: (record: CallRecord) => unknown;
}

/** Where call records live. A failure is an `LlmError` with the code `storage`. */
export interface CallStore {
  /** Why it has fallen back to memory, if it has. */
  readonly fallback?: LlmError;
  get(id: string): Promise<CallRecord | undefined>;
  /** Newest first. */
  list(query?: CallQuery): Promise<CallRecord[]>;
  setSummary(id: string, summary: string): Promise<CallRecord | undefined>;
  markFailed(id: string, error?: string): Promise<CallRecord | undefined>;
  delete(id: string): Promise<void>;
  /** Completes the abandoned calls, and gives them. Each new call runs it too. */
  sweep(): Promise<CallRecord[]>;
  /** Hears the id of each call that changes, in any tab. Call the result to stop. */
  watch(listener: (id: string) => void): () => void;
  create(record: CallRecord): Promise<void>;
  /** All or nothing. Gives the record as it is now. */
  update(id: string, change: CallChange): Promise<CallRecord | undefined>;
}
