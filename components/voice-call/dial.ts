import { LlmError } from '../../src/core/errors.js';
import { createSession } from '../../src/providers/companion/session.js';
import { indexedDbCallStore } from '../../src/storage/calls/store.js';
import type { CallStore } from '../../src/storage/calls/types.js';
import { createCall } from '../../src/voice/call.js';
import type { Dialect } from '../../src/voice/dialect.js';
import { lineOver } from '../../src/voice/lines/companion.js';
import type { VoiceCall } from '../../src/voice/types.js';
import type { CallSettings } from './types.js';

const dialects: Record<string, () => Promise<Dialect>> = {
  openai: async () => (await import('../../src/voice/dialects/openai.js')).openaiDialect,
  xai: async () => (await import('../../src/voice/dialects/xai.js')).xaiDialect,
  gemini: async () => (await import('../../src/voice/dialects/gemini.js')).geminiDialect,
  elevenlabs: async () => (await import('../../src/voice/dialects/elevenlabs.js')).elevenlabsDialect,
};

let sharedStore: CallStore | undefined;

/** Begins a call at once, while the click still counts. What only some calls need loads meanwhile. */
export function dial(settings: CallSettings): VoiceCall {
  const { endpoint, agent, conversation, tools, storage, options } = settings;
  const { addToConversation, greet, halfDuplex, microphone, owner = agent } = settings;
  const target = settings.chat ?? (endpoint ? { url: endpoint, agent } : conversation?.chat);
  if (!target) throw new LlmError('invalid_request', '<voice-call> needs an endpoint or a chat.');
  if (addToConversation && !/^(summary|transcript)$/.test(addToConversation)) {
    throw new LlmError('invalid_request', 'add-to-conversation must be "summary" or "transcript".');
  }
  const isChat = 'client' in target;
  const hasOwnKey = isChat && target.client.options.providers.some(({ remote }) => !remote);
  const connection = !isChat && createSession(target).connection;

  const loadLine = async () =>
    connection && !tools ? lineOver(connection) : (await import('./chat-line.js')).lineTo(target, tools);
  const loadDialect = async (kind: string) =>
    hasOwnKey
      ? (await import('../../src/voice/vendors/all.js')).allDialects.find((each) => each.kind === kind)
      : dialects[kind]?.();

  return createCall(loadLine, {
    dialects: [loadDialect],
    store: storage === 'memory' ? undefined : (sharedStore ??= indexedDbCallStore()),
    conversation,
    addToConversation,
    greet,
    halfDuplex,
    microphone,
    owner,
    ...options,
  });
}
