import type { Chat } from '../../src/client/chat.js';
import type { CallRecord } from '../../src/storage/calls/types.js';
import type { Conversation } from '../../src/conversation/types.js';
import type { CallSnapshot, VoiceCall, VoiceCallOptions } from '../../src/voice/types.js';
import type { PageTool } from '../llm-chat/types.js';
import type { CallStrings } from './strings.js';

export interface CallEvents {
  'llm-call-start': CustomEvent<{ call: VoiceCall }>;
  'llm-call-end': CustomEvent<{ record?: CallRecord }>;
  'llm-error': CustomEvent<{ error: unknown }>;
}

/** The element's properties that a call is made from. */
export interface CallSettings extends Pick<
  VoiceCallOptions,
  'addToConversation' | 'greet' | 'halfDuplex' | 'microphone' | 'owner'
> {
  endpoint?: string;
  agent?: string;
  chat?: Chat;
  conversation?: Conversation;
  tools?: Record<string, PageTool>;
  storage?: 'indexeddb' | 'memory';
  options?: Partial<VoiceCallOptions>;
}

/** What the views of a call work with. */
export interface View extends CallSnapshot {
  call: VoiceCall;
  words: CallStrings;
}
