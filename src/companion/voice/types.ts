import type { ToolCall } from '../../core/messages.js';
import type { CallQuery, CallRecord, TranscriptTurn } from '../../storage/calls/types.js';

export interface CompanionVoiceOptions {
  /** Keeps a WebRTC call's token here and relays its SDP, so that the companion can hang up. */
  relaySdp?: boolean;
  /** How long an active call may go without a checkpoint before a sweep completes it. 60 minutes by default. */
  abandonAfterMs?: number;
  /** How long a record is kept after its call. 30 days by default. */
  keepForMs?: number;
  onEvent?: (event: CompanionCallEvent) => unknown;
}

/** Each is heard by one replica only. `record` is the call as it is after the event. */
export type CompanionCallEvent = { record: CallRecord } & (
  | { type: 'started' }
  /** `turns` have replaced the transcript from the index `from` on. */
  | { type: 'transcript-delta'; from: number; turns: TranscriptTurn[] }
  /** For server tools. */
  | { type: 'tool-call-started'; call: ToolCall }
  /** Once, however the call ended. */
  | { type: 'session-ended' }
  /** Once, for a call that did not fail. */
  | { type: 'completed' }
);

/** The records of a companion's calls. */
export interface CompanionCalls {
  get(this: void, id: string): Promise<CallRecord | undefined>;
  /** Newest first. Without `owner`, everyone's. */
  list(this: void, query?: CallQuery): Promise<CallRecord[]>;
  setSummary(this: void, id: string, summary: string): Promise<CallRecord | undefined>;
  /** Ends an active call too. */
  markFailed(this: void, id: string, error?: string): Promise<CallRecord | undefined>;
  /** Ends an active call as failed, and removes the record. */
  delete(this: void, id: string): Promise<void>;
  /** Completes the abandoned calls, and gives them. It also hangs up relayed calls that are overdue. */
  sweep(this: void): Promise<CallRecord[]>;
}
