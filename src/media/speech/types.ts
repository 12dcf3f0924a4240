import type { MediaPart } from '../../core/messages.js';
import type { Answer, Attempt } from '../run.js';
import type { MediaResult } from '../types.js';

export type SpeechFormat = 'mp3' | 'wav' | 'opus';

export interface SpeechRequest {
  text: string;
  /** The vendor's name or id for it. Each vendor but Groq has a default. */
  voice?: string;
  /** `mp3` by default, or `wav` where the model makes no MP3. */
  format?: SpeechFormat;
  /** 1 is the voice's own pace. */
  speed?: number;
  /** How to speak, in plain words. */
  instructions?: string;
}

export interface Speech extends MediaResult {
  audio: MediaPart;
  /** The voice that spoke. */
  voice: string;
  /** The words that were spoken, where the model tells them. */
  transcript?: string;
}

export type SpeechCall = Attempt<SpeechRequest>;

/** It names its model where that is not the one which was asked for. */
export type SpeechAnswer = Answer<Speech> & { model?: string };
