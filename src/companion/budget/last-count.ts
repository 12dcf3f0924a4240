// The vendor's count of a conversation's last request is kept in the store, since a page could make one up.
// It is used only for a request that begins with the very messages that were counted.
import type { TextCallContext } from '../../client/middleware.js';
import type { Message } from '../../core/messages.js';
import type { Usage } from '../../core/usage.js';
import { digest, digestOfText } from '../keyring.js';
import { minute, type Account } from './counters.js';
import { settingsOf } from './estimate.js';

/** What is known of the start of a request. */
export interface KnownStart {
  messages: number;
  /** Of those messages, with the instructions and tools that went with them. */
  tokens: number;
  hasSameSettings: boolean;
  /** The vendor will most likely read them from its cache. */
  isCached: boolean;
}

interface StoredCount {
  version: 1;
  messages: number;
  tokens: number;
  history: string;
  settings: string;
  /** When the vendor last read or wrote its cache for them. */
  cachedAt?: number;
}

export interface LastCount {
  known?: KnownStart;
  /** It never rejects. */
  replace(usage: Usage): Promise<void>;
}

const keptFor = 60 * minute;
const cacheLifetime = 5 * minute;
/** Below this, a token for each byte is little to set aside. */
const leastWorthKeeping = 1000;
/** A longer text is hashed on its own, so that no copy of a whole request is made. */
const longText = 16_384;

export type CountedCall = Pick<TextCallContext, 'provider' | 'model' | 'request' | 'conversationId'>;

export async function findLastCount(
  { store, user, report, digests }: Account,
  call: CountedCall,
): Promise<LastCount> {
  const { provider, model, request, conversationId } = call;
  const { messages } = request;
  const fingerprint = createFingerprint(digests);
  // The first message sets a conversation's count apart from that of its sub-agents and summaries.
  const name = await digest([provider.id, model, conversationId, await fingerprint(messages.slice(0, 1))]);
  const key = `count:${user}:${name}`;
  const settingsDigest = () => digestOfText(settingsOf(request));

  async function read(): Promise<KnownStart | undefined> {
    const text = await store.get(key);
    const last = text ? (JSON.parse(text) as StoredCount) : undefined;
    if (last?.version !== 1) return undefined;
    if (last.history !== (await fingerprint(messages.slice(0, last.messages)))) return undefined;
    const hasSameSettings = last.settings === (await settingsDigest());
    const isFresh = Date.now() - (last.cachedAt ?? 0) < cacheLifetime;
    return {
      messages: last.messages,
      tokens: last.tokens,
      hasSameSettings,
      isCached: hasSameSettings && isFresh,
    };
  }

  async function write({ inputTokens, cachedInputTokens, cacheWriteTokens = 0 }: Usage): Promise<void> {
    if (inputTokens < leastWorthKeeping) return;
    const isMostlyCached = cachedInputTokens + cacheWriteTokens > inputTokens / 2;
    const count: StoredCount = {
      version: 1,
      messages: messages.length,
      tokens: inputTokens,
      history: await fingerprint(messages),
      settings: await settingsDigest(),
      cachedAt: isMostlyCached ? Date.now() : undefined,
    };
    await store.set(key, JSON.stringify(count), { ttl: keptFor });
  }

  return { known: await read(), replace: (usage) => write(usage).catch(report) };
}

function createFingerprint(digests: Account['digests']): (messages: Message[]) => Promise<string> {
  return async (messages) => {
    const longTexts: string[] = [];
    const outline = JSON.stringify(messages.map(lastingContent), (_key, value: unknown) => {
      const isLong = typeof value === 'string' && value.length > longText;
      return isLong ? { longText: longTexts.push(value) } : value;
    });
    for (const text of longTexts) if (!digests.has(text)) digests.set(text, await digestOfText(text));
    return digestOfText([outline, ...longTexts.map((text) => digests.get(text))].join());
  };
}

/** Receipts and sources reach no model, and come only until their turn is over. */
const lastingContent = ({ role, provider, model, parts }: Message) => [
  role,
  provider,
  model,
  parts.map((part) => (part.type === 'tool-result' ? { ...part, citations: undefined } : part)),
];
