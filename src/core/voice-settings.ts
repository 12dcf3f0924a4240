import type { JsonObject } from './json.js';

export type AudioFormat = 'pcm16' | 'g711-ulaw' | 'g711-alaw';

/** How an agent is called. A setting that the vendor lacks gives a warning. */
export interface VoiceSettings {
  /** A provider's id. The default provider where absent. */
  provider?: string;
  /** For ElevenLabs, the id of the stored agent. */
  model?: string;
  voice?: string;
  /** Stands in for the agent's instructions, since most vendors let the caller see a call's. */
  instructions?: string;
  transport?: 'webrtc' | 'websocket';
  turnDetection?: 'push-to-talk' | { threshold?: number; silenceMs?: number };
  temperature?: number;
  maxResponseTokens?: number;
  inputFormat?: AudioFormat;
  outputFormat?: AudioFormat;
  /** Transcription of the caller's speech. On by default. */
  transcription?: boolean | { model?: string; language?: string };
  /** Merged, deeply, into the vendor's session. */
  providerOptions?: JsonObject;
}
