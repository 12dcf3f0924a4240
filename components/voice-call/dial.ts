import {
  createCall,
  type Dialect,
  type Line,
  type VoiceCall,
  type VoiceCallOptions,
} from '../../src/voice/index.js';
import { loadPart } from '../shared/load-part.js';
import { checkStorage } from '../shared/storage-setting.js';
import { calleeOf, loadLine } from './line.js';
import { recordOwner, storeOf } from './store.js';
import type { CallSettings } from './types.js';

// Each dialect is imported from its own file, so that a call loads only the one that it speaks.
const dialects: Record<string, () => Promise<Dialect>> = {
  openai: () => loadPart(async () => (await import('../../src/voice/dialects/openai.js')).openaiDialect),
  xai: () => loadPart(async () => (await import('../../src/voice/dialects/xai.js')).xaiDialect),
  gemini: () => loadPart(async () => (await import('../../src/voice/dialects/gemini.js')).geminiDialect),
  elevenlabs: () =>
    loadPart(async () => (await import('../../src/voice/dialects/elevenlabs.js')).elevenlabsDialect),
};

interface UserListener {
  signal: AbortSignal;
  /** Hears that the user who made the call is no longer the one who is signed in. */
  onChange(this: void): void;
}

/** Begins a call at once, while the click still counts. What only some calls need loads meanwhile. */
export function dial(settings: CallSettings, listener: UserListener): VoiceCall {
  const { conversation, options, addToConversation, greet, halfDuplex, microphone } = settings;
  const callee = calleeOf(settings);
  checkStorage(settings.storage);
  const hasOwnKey = callee.chat?.client.options.providers.some((each) => !each.remote) ?? false;
  const handsOver = Boolean(addToConversation || options?.addToConversation || options?.summarize);

  async function loadParts() {
    const loadingHandOver = handsOver ? loadHandOver() : undefined;
    const [line, prepareHandOver] = await Promise.all([loadLine(callee, settings), loadingHandOver]);
    if (line.user) await followUser(line.user);
    return { line, prepareHandOver };
  }

  /** The record is made once the call has its pass, and so gets the owner that is set here. */
  async function followUser(user: NonNullable<Line['user']>): Promise<void> {
    // A token that a shared chat holds may be from before a change of user.
    const identity = await user.identify({ refresh: true });
    if (!identity) return;
    callOptions.owner = recordOwner(settings, identity);
    const { watchUser } = await loadPart(() => import('./watch-user.js'));
    watchUser(user, identity, listener.signal, listener.onChange);
  }

  const callOptions: VoiceCallOptions = {
    dialects: [hasOwnKey ? loadDialectWithMint : loadDialect],
    store: storeOf(settings),
    owner: recordOwner(settings),
    conversation,
    addToConversation,
    greet,
    halfDuplex,
    microphone,
    ...options,
  };
  return createCall(loadParts, callOptions);
}

const loadHandOver = () =>
  loadPart(async () => (await import('../../src/voice/hand-over.js')).prepareHandOver);

const loadDialect = (kind: string) => dialects[kind]?.();

/** On the user's own key, the dialect must also trade that key for a pass. */
async function loadDialectWithMint(kind: string): Promise<Dialect | undefined> {
  const allDialects = await loadPart(async () => (await import('../../src/voice/vendors.js')).allDialects);
  return allDialects.find((dialect) => dialect.kind === kind);
}
