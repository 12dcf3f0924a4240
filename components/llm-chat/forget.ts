import { forgetUser } from '../../src/conversation/user/forget.js';
import { lazyChat, type Chat } from '../../src/index.js';
import { companionOptions } from '../shared/settings.js';
import { loadCompanionParts } from './lazy-companion.js';
import type { Session } from './session.js';
import type { ChatHost } from './types.js';

/** Wipes the local data of a chat's user. The chat then asks who is there, which nobody need wait for. */
export async function forgetInChat(host: ChatHost, session: Session): Promise<void> {
  const { given, conversation, storage, ownKey } = session;
  // The open conversation's chat holds the token, and so knows the user without asking.
  const chat = (given ?? conversation)?.chat ?? host.chat ?? (await chatOnEndpoint(host));
  const owner = given?.owner || host.owner;
  conversation?.stop();
  ownKey?.forget(host);
  await forgetUser({ chat, owner, store: storage.store, anonymousOwner: host.agent ?? '' });
  if (host.isConnected) void startOver(host, session);
}

/** Gives nothing where the provider cannot be loaded, since the last user is known without it. */
async function chatOnEndpoint(host: ChatHost): Promise<Chat | undefined> {
  const options = companionOptions(host);
  if (!options) return undefined;
  const parts = await loadCompanionParts().catch(() => undefined);
  return parts && lazyChat(parts.companion(options), async () => parts.runChat);
}

async function startOver(host: ChatHost, session: Session): Promise<void> {
  const { given, conversation, threads } = session;
  const isFixed = Boolean(given || host.conversationId);
  // The emptied thread would say that it was erased, which is no news to whoever asked for that.
  if (conversation && !isFixed) void threads.open();
  await session.refresh(threads.checkUser);
}
