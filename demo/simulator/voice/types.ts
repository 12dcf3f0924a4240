import type { Json } from '../json.js';
import type { Call } from './call.js';

export type VoiceVendor = 'openai' | 'xai' | 'gemini' | 'elevenlabs';

export interface VoiceReply {
  /** The transcript of the spoken turn that this answers. No speech is recognised. */
  heard?: string;
  /** Sends `heard` after the answer, as OpenAI often does. */
  isHeardLate?: boolean;
  /** The transcript of the answer, whose sound is a tone for each word. */
  text?: string;
  /** The length of the sound. The default is 200 ms a word. */
  audioMs?: number;
  /** Made after the text, in the same response. */
  toolCalls?: { name: string; arguments?: unknown; id?: string }[];
  /** Keeps the response open after all of it is sent, until `release()` or an interruption. */
  hold?: boolean;
  /** Sets the call's `isDeaf`. */
  isDeaf?: boolean;
}

export type VoiceScript = string | VoiceReply;
export type VoiceResponder = (call: Call) => VoiceScript;

export interface VoiceOptions {
  /** The only key accepted. Without it, any key will do. */
  apiKey?: string;
  /** Answers whenever the queue is empty. */
  respond?: VoiceResponder;
  /** The wait before each word of an answer. */
  paceMs?: number;
  /** ElevenLabs' stored agents, by id. Without it, every id names one that allows all overrides. */
  agents?: Record<string, StoredAgent>;
}

export interface StoredAgent {
  /** The overrides that it allows, such as `agent.prompt.prompt`. The default is all. */
  overrides?: string[];
  /** The names of its client tools. */
  tools?: string[];
  firstMessage?: string;
  /** Such as `pcm_16000`, the default, or `ulaw_8000`. */
  inputFormat?: string;
  outputFormat?: string;
}

export interface Turn {
  role: 'user' | 'assistant';
  text: string;
  /** The length of a turn that the caller spoke. */
  spokenMs?: number;
}

export interface SimulatedToolCall {
  id: string;
  name: string;
  arguments: unknown;
}

export interface Token {
  vendor: VoiceVendor;
  value: string;
  /** The body, or for ElevenLabs the query, that minted it. */
  request: Json;
  /** A test may bring it forward. */
  expiresAt: number;
  usesLeft: number;
}

/** What carries a call's frames. */
export interface Peer {
  send(frame: Json): void;
  close(code: number, reason?: string): void;
  /** Cuts the connection with no closing handshake. */
  drop(this: void): void;
  /** Present where sound travels on a media track. */
  track?: {
    /** Queues 48 kHz samples. `onDrained` is called when the queue has run dry. */
    play(samples: Float32Array, onDrained: () => void): void;
    clear(): void;
  };
}

/** What the calls of one simulator share. */
export interface Switchboard {
  options: VoiceOptions;
  /** Every call so far. */
  calls: Call[];
  nextScript(call: Call): VoiceScript;
  onReady(): void;
}
