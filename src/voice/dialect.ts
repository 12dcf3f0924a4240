import type { MaybePromise } from '../core/async.js';
import type { JsonObject } from '../core/json.js';
import type { ToolCall } from '../core/messages.js';
import type { CallOptions, Provider, ToolSpec } from '../core/provider.js';
import type { Usage } from '../core/usage.js';
import type { AudioFormat, VoiceSettings } from '../core/voice-settings.js';
import type { TranscriptTurn } from '../storage/calls/types.js';

/** One vendor's way of holding a call. */
export interface Dialect {
  /** The `connection.kind` of the providers that it serves. */
  kind: string;
  /** A fresh codec for each connection. */
  createCodec(pass: Pass): Codec;
  /** Opens the connection: `websocketTransport`, `webrtcTransport` or one of your own. */
  connect: Transport;
  /** Needed on the user's own key only. */
  mint?: Mint;
}

/** Gives the dialect for a kind of provider, or undefined to leave it to the next in the list. */
export type DialectLoader = (kind: string) => MaybePromise<Dialect | undefined>;

/** Trades the key for a pass. It needs only `fetch`, so a companion runs it too. */
export type Mint = (provider: Provider, request: MintRequest, options: CallOptions) => Promise<Pass>;

/** Plain data: it is the `request` that provider middleware sees for the method `voice`. */
export type MintRequest = Omit<VoiceSettings, 'provider'> & {
  tools: ToolSpec[];
  /** From a `resumable` event of the connection before. */
  resume?: string;
};

/** All that a browser needs for one connection, as plain data. It never holds the key. */
export interface Pass {
  /** The dialect's kind. */
  kind: string;
  provider: string;
  model: string;
  transport: 'webrtc' | 'websocket';
  /** The socket, or where the SDP offer goes. Empty where a companion relays the offer, or no token is used. */
  url: string;
  protocols?: string[];
  /** The bearer token for the SDP offer. */
  token?: string;
  /** The first frame to send. */
  setup?: JsonObject;
  input: Encoding;
  output: Encoding;
  isPushToTalk: boolean;
  /** The vendor still has the conversation, so no history is sent. */
  isResumed?: boolean;
  /** Pairs of the alias that the vendor was given and the tool's own name, where they differ. */
  aliases?: [string, string][];
  warnings: string[];
}

export interface Encoding {
  format: AudioFormat;
  /** Samples a second. */
  rate: number;
}

/** Frames in and out, with no I/O and no clock, so that a recording can drive it. */
export interface Codec {
  decode(frame: JsonObject): DialectEvent[];
  encode(command: Command): JsonObject[];
}

/** Ids name turns within one connection. A vendor without turn boundaries has its codec group them. */
export type DialectEvent =
  | { type: 'ready'; input?: Encoding; output?: Encoding }
  /** A frame that the protocol itself calls for, such as a pong. */
  | { type: 'send'; frame: JsonObject }
  /** The first for an id fixes the turn's place, even with no text. `isWhole` replaces what came before. */
  | {
      type: 'text';
      id: string;
      role: TranscriptTurn['role'];
      text: string;
      isWhole?: boolean;
      isFinal?: boolean;
    }
  | { type: 'audio'; id: string; data: string }
  /** The caller has begun to speak, so playback must stop. */
  | { type: 'barge-in' }
  /** Whether an answer is awaited or being made. */
  | { type: 'responding'; isResponding: boolean }
  /** Where the vendor plays the audio through a media track. */
  | { type: 'playing'; isPlaying: boolean }
  | { type: 'tool-call'; call: ToolCall }
  | { type: 'tool-cancel'; id: string }
  /** Adds to the call's. */
  | { type: 'usage'; usage: Partial<Usage> }
  | { type: 'resumable'; handle: string }
  /** The vendor will soon close this connection, and the call should go on in another. */
  | { type: 'expiring' }
  | { type: 'hang-up'; reason: 'remote-hang-up' | 'time-limit' }
  /** Fatal before `ready`, and a warning after. */
  | { type: 'error'; message: string };

export type Command =
  | { type: 'history'; turns: readonly TranscriptTurn[] }
  /** `isShut`: the microphone is muted or the talk button is up, and `data` is silence. */
  | { type: 'audio'; data: string; isShut: boolean }
  | { type: 'text'; text: string }
  | { type: 'greet' }
  | { type: 'talk'; isTalking: boolean }
  /** Playback was stopped. `byVendor`: it reported the barge-in itself. */
  | { type: 'interrupt'; heard: readonly { id: string; ms: number }[]; byVendor: boolean }
  /** All that are due, so that they give one continuation. */
  | {
      type: 'tool-results';
      results: readonly { id: string; name: string; text: string; isError?: boolean }[];
    };

/** Opens a connection, which lasts until `link.signal` aborts. */
export type Transport = (pass: Pass, link: Link) => Promise<Channel>;

export interface Link {
  signal: AbortSignal;
  track?: MediaStreamTrack;
  /** Trades an SDP offer for the answer through a companion. */
  relay?: (offer: string) => Promise<string>;
  onFrame(frame: JsonObject): void;
  onStream(stream: MediaStream): void;
  /** With a WebSocket's close code: 1000 is a hang-up, and 1006 a drop. */
  onClose(code: number, reason?: string): void;
}

/** Frames that are sent before it is open wait until then. */
export interface Channel {
  send(frame: JsonObject): void;
  setTrack?(track: MediaStreamTrack): void;
}
