import { LlmError } from '../../src/index.js';
import { createCall, endpointLine, type Dialect, type VoiceCall } from '../../src/voice/index.js';
import { companionOptions } from '../shared/settings.js';
import { checkStorage } from '../shared/storage-setting.js';
import { storeOf } from './store.js';
import type { CallSettings } from './types.js';

// Each dialect is imported from its own file, so that a call loads only the one that it speaks.
const dialects: Record<string, () => Promise<Dialect>> = {
  openai: async () => (await import('../../src/voice/dialects/openai.js')).openaiDialect,
  xai: async () => (await import('../../src/voice/dialects/xai.js')).xaiDialect,
  gemini: async () => (await import('../../src/voice/dialects/gemini.js')).geminiDialect,
  elevenlabs: async () => (await import('../../src/voice/dialects/elevenlabs.js')).elevenlabsDialect,
};

/** Begins a call at once, while the click still counts. What only some calls need loads meanwhile. */
export function dial(settings: CallSettings): VoiceCall {
  const { endpoint, agent, conversation, tools, options } = settings;
  const { addToConversation, greet, halfDuplex, microphone } = settings;
  const companion = settings.chat ? undefined : companionOptions(settings);
  const chat = companion ? undefined : (settings.chat ?? conversation?.chat);
  if (!chat && !companion) throw new LlmError('invalid_request', '<voice-call> needs an endpoint or a chat.');
  checkStorage(settings.storage);
  const hasOwnKey = chat?.client.options.providers.some((each) => !each.remote) ?? false;
  const handsOver = Boolean(addToConversation || options?.addToConversation || options?.summarize);
  const plainLine = companion && !tools ? endpointLine(companion) : undefined;

  async function loadLine() {
    if (plainLine) return plainLine;
    const { lineThroughClient } = await import('./client-line.js');
    return lineThroughClient({ chat, endpoint, agent, tools });
  }

  async function loadParts() {
    const [line, prepareHandOver] = await Promise.all([loadLine(), handsOver ? loadHandOver() : undefined]);
    return { line, prepareHandOver };
  }

  return createCall(loadParts, {
    dialects: [hasOwnKey ? loadDialectWithMint : loadDialect],
    store: storeOf(settings),
    owner: settings.owner ?? agent,
    conversation,
    addToConversation,
    greet,
    halfDuplex,
    microphone,
    ...options,
  });
}

const loadHandOver = async () => (await import('../../src/voice/hand-over.js')).prepareHandOver;

const loadDialect = (kind: string) => dialects[kind]?.();

/** On the user's own key, the dialect must also trade that key for a pass. */
async function loadDialectWithMint(kind: string): Promise<Dialect | undefined> {
  const { allDialects } = await import('../../src/voice/vendors.js');
  return allDialects.find((dialect) => dialect.kind === kind);
}
