import type { MaybePromise } from '../core/async.js';
import type { LlmError } from '../core/errors.js';
import type { Message, ToolCall, ToolResultPart } from '../core/messages.js';
import type { CallEndReason, CallRecord, CallStore, TranscriptTurn } from '../storage/calls/types.js';
import type { Conversation } from '../conversation/types.js';
import type { CallAudio, AudioListener } from './audio/types.js';
import type { Dialect, DialectLoader, Encoding } from './dialect.js';

export interface VoiceCallOptions {
  /** The vendors that this call may reach. A loader is asked only when its turn comes. */
  dialects: readonly (Dialect | DialectLoader)[];
  /** Its messages are the call's context, and its id goes on the record. */
  conversation?: Conversation;
  /** What enters the conversation when the call ends. Nothing by default. */
  addToConversation?: 'summary' | 'transcript';
  /** Writes the record's summary, in place of the conversation's model. */
  summarize?: (record: CallRecord) => MaybePromise<string>;
  /** Context, after the chat's and the conversation's messages. */
  history?: readonly Message[];
  /** Keeps the record in this browser. A companion keeps its own either way. */
  store?: CallStore;
  /** Goes on the record in `store`. */
  owner?: string;
  /** A device id, or a stream of your own, which is left running. */
  microphone?: string | MediaStream;
  /** Shuts the microphone while the agent speaks, for devices that hear their own speaker. */
  halfDuplex?: boolean;
  /** The agent speaks first. */
  greet?: boolean;
  /** Where `capture-worklet.js` is served, if not beside this module. */
  workletUrl?: string | URL;
  /** Attempts to reconnect after one drop. 3 by default. */
  maxReconnects?: number;
  /** Hangs up. */
  signal?: AbortSignal;
  /** Stands in for the browser's microphone and speaker, as `fakeVoice` does. */
  audio?: (listener: AudioListener, options: VoiceCallOptions) => CallAudio;
}

/** A call that has begun. Its methods may be used at once, and do nothing after its end. */
export interface VoiceCall {
  readonly state: CallState;
  readonly transcript: readonly TranscriptTurn[];
  /** Resolves once the agent can hear. Rejects where the call fails or is ended before that. */
  readonly ready: Promise<void>;
  /** Resolves, and never rejects, once all is stored. Undefined for a call that never began. */
  readonly ended: Promise<CallRecord | undefined>;
  getSnapshot(this: void): CallSnapshot;
  /** Fits `useSyncExternalStore`. Call the result to stop. */
  subscribe(this: void, listener: (snapshot: CallSnapshot) => void): () => void;
  on(listener: (event: CallEvent) => void): () => void;
  /** Loudness now, as RMS from 0 to 1. Speech is about 0.02 to 0.3. Read it once a frame. */
  levels(): { input: number; output: number };
  mute(isMuted?: boolean): void;
  /** Push-to-talk: true on press, false on release. */
  talk(isTalking: boolean): void;
  /** Typed text. It interrupts the agent as speech does. Throws past 32,000 characters. */
  send(text: string): void;
  /** Silences the agent. */
  interrupt(): void;
  approve(callId: string, isApproved?: boolean): void;
  /** Where it rejects, the call goes on with the microphone that it had. */
  setMicrophone(microphone: string | MediaStream): Promise<void>;
  /** Call it in a click while `isPlaybackBlocked`. */
  resumePlayback(): void;
  /**
   * After the end, stops the wait for a summary, so that the transcript stands in. It resolves once the call is in
   * its conversation, so await it before you send a message there. During a call it does nothing.
   */
  handOverNow(): Promise<void>;
  /** Also after the end. */
  setSummary(summary: string): Promise<void>;
  /** Releases the microphone at once. With `error`, the record is marked failed. Gives `ended`. */
  end(options?: { error?: string }): Promise<CallRecord | undefined>;
}

/** A call begins at `connecting`, and is there again after a drop. */
export type CallState = 'connecting' | 'listening' | 'thinking' | 'speaking' | 'ended';

/** Immutable. What did not change is the same object in the next snapshot. */
export interface CallSnapshot {
  state: CallState;
  /** The record's id, and when the agent could first hear. Both are set from then on. */
  id?: string;
  startedAt?: number;
  /** With the turns in progress, so it serves as captions. */
  transcript: readonly TranscriptTurn[];
  /** What was typed while there was no connection. It goes when there is one, and stays here if the call ends first. */
  unsent?: readonly string[];
  isMuted: boolean;
  /** Known once the call has begun, since a companion's agent decides it. */
  isPushToTalk: boolean;
  isTalking: boolean;
  /** The browser wants a click before it plays sound. */
  isPlaybackBlocked: boolean;
  /** The calls that wait for `approve()`. */
  approvals: readonly ToolCall[];
  warnings: readonly string[];
  endReason?: CallEndReason;
  error?: CallError;
}

export type CallProblem =
  | 'insecure-page'
  | 'microphone-denied'
  | 'microphone-missing'
  | 'microphone-busy'
  | 'worklet-blocked';

/** `problem` is set where the cause lies in the browser, so that a view can offer the right help. */
export type CallError = LlmError & { problem?: CallProblem };

export type CallEvent =
  | { type: 'started'; id: string }
  /** Base64. Not over WebRTC, where audio is a media track. */
  | { type: 'audio-delta'; data: string; encoding: Encoding }
  /** `content` is the whole turn so far. `delta` is empty where earlier words were revised. */
  | { type: 'transcript-delta'; role: TranscriptTurn['role']; delta: string; content: string }
  | { type: 'turn-complete'; turn: TranscriptTurn }
  | { type: 'tool-call-started'; call: ToolCall }
  | { type: 'approval-request'; call: ToolCall }
  | { type: 'tool-progress'; call: ToolCall; progress: unknown }
  | { type: 'tool-result'; call: ToolCall; result: ToolResultPart }
  | { type: 'interrupted' }
  | { type: 'reconnected'; isResumed: boolean }
  | { type: 'warning'; message: string }
  /** Once, at every end, as soon as the microphone is released. */
  | { type: 'session-ended'; reason: CallEndReason; error?: CallError }
  /** Once, for a call that began and did not fail, when its record is closed. */
  | { type: 'completed'; record: CallRecord };
