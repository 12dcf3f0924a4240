// Where one user's threads are, among those of everybody who has used the browser.
import type { Middleware } from '../../client/middleware.js';
import type { ConversationStore } from '../../storage/conversations/types.js';
import type { ThreadSettings } from '../threads.js';
import { isSignedInOwner } from './owners.js';

/**
 * The settings of a signed-in user, who takes over whatever was stored for nobody.
 * @param lastOpened By owner and scope. It brings a user back to their thread where no bookmark is kept.
 */
export async function forSignedIn(
  settings: ThreadSettings,
  owner: string,
  lastOpened: Map<string, string>,
): Promise<ThreadSettings> {
  const { store, bookmark, anonymousOwner = '' } = settings;
  const place = JSON.stringify([owner, settings.scope]);
  await adopt(store, anonymousOwner, owner);
  const lastShown = bookmark?.get();
  // A bookmark that does not tell users apart gives the same for both, and has nothing to hand over.
  if (lastShown && lastShown !== bookmark?.get(owner)) {
    const isAdopted = (await store.get(lastShown))?.owner === owner;
    bookmark?.set('');
    if (isAdopted) bookmark?.set(lastShown, owner);
  }
  return {
    ...settings,
    owner,
    // The author is the owner by default, and an export should not carry the identity in each message.
    author: settings.author ?? anonymousOwner,
    bookmark: {
      get: () => bookmark?.get(owner) ?? lastOpened.get(place),
      set(id) {
        lastOpened.set(place, id);
        bookmark?.set(id, owner);
      },
    },
  };
}

async function adopt(store: ConversationStore, from: string, owner: string): Promise<void> {
  if (await isEmpty(store, from)) return;
  // Two tabs with two users must not share the threads out between them.
  await store.lock(`adopting:${from}`, async () => {
    for (const { id } of await store.list({ owner: from, limit: Infinity })) {
      await store.write(id, { info: { owner } });
    }
  });
}

export const isEmpty = async (store: ConversationStore, owner = ''): Promise<boolean> =>
  (await store.list({ owner, limit: 1 })).length === 0;

/** Gives each owner their own conversation for an `id` that the app has fixed. Tools and providers still see that id. */
export async function withOwnId(settings: ThreadSettings): Promise<ThreadSettings> {
  const { id, chat } = settings;
  if (!id) return settings;
  const ownId = await findOwnId(settings, id);
  return ownId === id ? settings : { ...settings, id: ownId, chat: chat.use(namedAs(id)) };
}

async function findOwnId(settings: ThreadSettings, id: string): Promise<string> {
  const { store, owner = '', anonymousOwner = '' } = settings;
  const ownId = `${id}@${owner}`;
  // An adopted conversation keeps the id that it had.
  for (const candidate of [ownId, id, `${id}@${anonymousOwner}`]) {
    if ((await store.get(candidate))?.owner === owner) return candidate;
  }
  // Signed-in users never take the plain id, or two who open it before either has written would share it.
  if (isSignedInOwner(owner)) return ownId;
  const holder = (await store.get(id))?.owner;
  // Without an owner, an app opens any conversation that it names, except a signed-in user's.
  const mayOpen = holder === undefined || holder === owner || (!owner && !isSignedInOwner(holder));
  return mayOpen ? id : ownId;
}

const namedAs = (conversationId: string): Middleware => ({
  name: 'conversation-id',
  agent: (context, next) => next({ ...context, conversationId, meta: { ...context.meta, conversationId } }),
});
