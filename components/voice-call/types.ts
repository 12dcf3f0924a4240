import type { CallRecord, CallSnapshot, VoiceCall } from '../../src/voice/index.js';
import type { Settings } from '../shared/settings.js';
import type { CallStrings } from './strings.js';
import type { VoiceCallElement } from './voice-call.js';

export interface CallEvents {
  'llm-call-start': CustomEvent<{ call: VoiceCall }>;
  'llm-call-end': CustomEvent<{ record?: CallRecord }>;
  'llm-error': CustomEvent<{ error: unknown }>;
}

/** The settings that a chat hands on to the call within it. */
export type HandedOn = Partial<
  Pick<Settings, 'addToConversation' | 'greet' | 'halfDuplex' | 'storage' | 'owner' | 'conversation'>
>;

/** The settings that a call is made from. */
export type CallSettings = HandedOn &
  Pick<Settings, 'endpoint' | 'agent' | 'chat' | 'tools'> &
  Pick<VoiceCallElement, 'microphone' | 'options'>;

/** One moment of a call, as its views draw it. */
export interface CallView extends CallSnapshot {
  call: VoiceCall;
  words: CallStrings;
}
