import type { Chat } from '../../client/chat.js';
import { abortable } from '../../core/async.js';
import { LlmError } from '../../core/errors.js';
import type { Provider } from '../../core/provider.js';
import { indexedDbCache, type ResponseCache } from '../../storage/cache/cache.js';
import { forgetCalls } from '../../storage/calls/forget.js';
import type { CallStore } from '../../storage/calls/types.js';
import { indexedDbStore } from '../../storage/conversations/store.js';
import type { ConversationStore } from '../../storage/conversations/types.js';
import { indexedDbRecords } from '../../storage/records/records.js';
import type { Records } from '../../storage/records/types.js';
import { forgetDrafts } from './forget-drafts.js';
import { companionOf } from './login-note.js';
import { forgetIdentity, lastIdentity, notedOwners, ownerOf } from './owners.js';

export interface ForgetOptions {
  /** Its companion says who the user is, and its token, cache and records go too. */
  chat?: Chat;
  /** Where the app names its owners itself: the one to forget. */
  owner?: string;
  /** The owner of what nobody was signed in for. For an element it is the `agent`, and that is the default here. */
  anonymousOwner?: string;
  /** Each of these is by default the chat's own, or else the one in IndexedDB under its usual name. */
  store?: ConversationStore;
  calls?: CallStore;
  records?: Records;
  cache?: ResponseCache;
}

/** Milliseconds to wait for the companion to name the user. */
const patience = 3000;

/**
 * Wipes what this browser keeps for the user who is signed in, or else was last, and what it keeps for
 * nobody. It works before and after signing out, and offline. Other tabs follow.
 */
export async function forgetUser(options: ForgetOptions = {}): Promise<void> {
  const { chat, owner, store = indexedDbStore() } = options;
  const provider = companionOf(chat);
  const anonymousOwner = options.anonymousOwner ?? provider?.remote?.agent ?? '';
  const identity = owner ? undefined : await findIdentity(provider);
  const owners = owner ? [owner] : ownersOf(identity, anonymousOwner);
  const drafts = { owners, agent: owner ? undefined : anonymousOwner || chat?.settings.key || '' };

  // A failure must not keep the rest from being wiped. Each step waits for the one before, which could write again.
  const steps = [
    () => provider?.remote?.dropToken?.(),
    () => forgetDrafts(drafts),
    ...owners.map((each) => () => forgetCalls(each, options.calls)),
    ...owners.map((each) => () => forgetConversations(store, each)),
    () => forgetRecords(options.records ?? recordsOf(chat) ?? indexedDbRecords(), store),
    () => (options.cache ?? cacheOf(chat) ?? indexedDbCache()).clear(),
    // A tab that had not heard of the wipe yet may have saved its draft again.
    () => forgetDrafts(drafts),
  ];
  const failures: unknown[] = [];
  for (const step of steps) {
    await Promise.resolve()
      .then(step)
      .catch((error: unknown) => failures.push(error));
  }
  if (failures.length) throw new LlmError('storage', 'Some data could not be wiped.', { cause: failures[0] });
  if (identity) forgetIdentity(identity);
}

async function findIdentity(provider: Provider | undefined): Promise<string | undefined> {
  const signal = AbortSignal.timeout(patience);
  const settings = await abortable(provider?.remote?.settings(signal), signal).catch(() => undefined);
  return settings?.identity ?? lastIdentity();
}

function ownersOf(identity: string | undefined, anonymousOwner: string): string[] {
  if (!identity) return [anonymousOwner];
  const ownOwner = ownerOf(identity, anonymousOwner, { remembers: false });
  // What is stored for nobody would go to the next user who signs in.
  return [...new Set([ownOwner, ...notedOwners(identity), anonymousOwner])];
}

async function forgetConversations(store: ConversationStore, owner: string): Promise<void> {
  for (const { id } of await store.list({ owner, limit: Infinity })) await store.delete(id);
}

/** A record names no owner, so only those stay that belong to a conversation which is still there. */
async function forgetRecords(records: Records, store: ConversationStore): Promise<void> {
  let cursor: string | undefined;
  do {
    const { runs, next } = await records.list({ cursor, limit: 500 });
    for (const { id, conversationId } of runs) {
      const isAnothers = conversationId !== undefined && (await store.get(conversationId));
      if (!isAnothers) await records.delete(id);
    }
    cursor = next;
  } while (cursor);
}

const recordsOf = (chat?: Chat) =>
  [...(chat?.client.options.middleware ?? []), ...(chat?.settings.middleware ?? [])].find(
    (middleware): middleware is Records => 'readFile' in middleware && 'totals' in middleware,
  );

function cacheOf(chat?: Chat): ResponseCache | undefined {
  const cache = chat?.client.options.cache;
  return cache && 'clear' in cache ? (cache as ResponseCache) : undefined;
}
