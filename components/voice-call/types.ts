import type { ToolOutcome } from '../../src/index.js';
import type { CallRecord, CallSnapshot, VoiceCall } from '../../src/voice/index.js';
import type { CompanionSource, Settings } from '../shared/settings.js';
import type { CallWords } from './strings.js';
import type { VoiceCallElement } from './voice-call.js';

export interface CallEvents {
  'llm-call-start': CustomEvent<{ call: VoiceCall }>;
  'llm-call-end': CustomEvent<{ record?: CallRecord }>;
  'llm-error': CustomEvent<{ error: unknown }>;
}

/** The settings that a chat hands on to the call within it. */
export type HandedOn = Partial<
  Pick<
    Settings,
    'addToConversation' | 'greet' | 'halfDuplex' | 'storage' | 'owner' | 'conversation' | 'variables'
  >
>;

/** The settings that a call is made from. */
export type CallSettings = HandedOn &
  CompanionSource &
  Pick<Settings, 'chat' | 'tools'> &
  Pick<VoiceCallElement, 'microphone' | 'options'>;

/** A tool call that did not simply succeed, which the visitor is told of. */
export interface Mishap {
  name: string;
  outcome: Exclude<ToolOutcome, 'done'>;
  /** How many turns there were when it ended. */
  afterTurns: number;
}

/** One moment of a call, as its views draw it. */
export interface CallView extends CallSnapshot {
  call: VoiceCall;
  words: CallWords;
  mishaps: readonly Mishap[];
  /** They are there once a tool has been called and they have loaded. */
  toolViews?: typeof import('./tool-views.js');
}
