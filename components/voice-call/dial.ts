import { LlmError } from '../../src/core/errors.js';
import { createSession } from '../../src/providers/companion/session.js';
import { createCall } from '../../src/voice/call.js';
import type { Dialect } from '../../src/voice/dialect.js';
import { lineOver } from '../../src/voice/lines/companion.js';
import type { VoiceCall } from '../../src/voice/types.js';
import { checkStorage } from '../shared/storage-setting.js';
import { storeOf } from './store.js';
import type { CallSettings } from './types.js';

const dialects: Record<string, () => Promise<Dialect>> = {
  openai: async () => (await import('../../src/voice/dialects/openai.js')).openaiDialect,
  xai: async () => (await import('../../src/voice/dialects/xai.js')).xaiDialect,
  gemini: async () => (await import('../../src/voice/dialects/gemini.js')).geminiDialect,
  elevenlabs: async () => (await import('../../src/voice/dialects/elevenlabs.js')).elevenlabsDialect,
};

/** Begins a call at once, while the click still counts. What only some calls need loads meanwhile. */
export function dial(settings: CallSettings): VoiceCall {
  const { endpoint, agent, conversation, tools, options } = settings;
  const { addToConversation, greet, halfDuplex, microphone, owner = agent } = settings;
  const target = settings.chat ?? (endpoint ? { url: endpoint, agent } : conversation?.chat);
  if (!target) throw new LlmError('invalid_request', '<voice-call> needs an endpoint or a chat.');
  checkStorage(settings.storage);
  const isChat = 'client' in target;
  const hasOwnKey = isChat && target.client.options.providers.some(({ remote }) => !remote);
  const connection = !isChat && createSession(target).connection;

  const loadLine = async () =>
    connection && !tools ? lineOver(connection) : (await import('./chat-line.js')).lineTo(target, tools);
  async function load() {
    const handsOver = addToConversation || options?.addToConversation || options?.summarize;
    const [line, module] = await Promise.all([
      loadLine(),
      handsOver ? import('../../src/voice/hand-over.js') : undefined,
    ]);
    return { line, prepareHandOver: module?.prepareHandOver };
  }
  const loadDialect = async (kind: string) =>
    hasOwnKey
      ? (await import('../../src/voice/vendors.js')).allDialects.find((each) => each.kind === kind)
      : dialects[kind]?.();

  return createCall(load, {
    dialects: [loadDialect],
    store: storeOf(settings),
    conversation,
    addToConversation,
    greet,
    halfDuplex,
    microphone,
    owner,
    ...options,
  });
}
