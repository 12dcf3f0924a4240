import type { Encoding } from '../dialect.js';
import type { CallError } from '../types.js';

/** A call's microphone and speaker. It is made inside the click, before anything is awaited. */
export interface CallAudio {
  /** The microphone, for WebRTC. */
  readonly track?: MediaStreamTrack;
  readonly isPlaying: boolean;
  readonly isBlocked: boolean;
  /** Opens a microphone, in place of the one before. */
  open(microphone?: string | MediaStream): Promise<void>;
  /** Begins to hand the listener chunks, or changes their encoding. */
  capture(encoding: Encoding): Promise<void>;
  /** While it is shut, the microphone gives silence. */
  gate(isOpen: boolean): void;
  /** Queues base64 audio of the utterance `id`. */
  play(id: string, data: string, encoding: Encoding): void;
  playStream(stream: MediaStream): void;
  /** Silences at once. Gives the utterances that were cut, each with how much of it was heard. */
  flush(): Heard[];
  levels(): { input: number; output: number };
  resume(): void;
  close(): void;
}

export interface Heard {
  id: string;
  ms: number;
}

export interface AudioListener {
  /** Base64. */
  chunk(data: string): void;
  /** `track`, `isPlaying` or `isBlocked` may have changed. */
  change(): void;
  /** The microphone is gone, and no other could be opened. */
  fail(error: CallError): void;
}
