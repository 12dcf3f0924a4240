import { forgetUser } from '../../src/conversation/user/forget.js';
import type { ConversationStore } from '../../src/conversation/index.js';
import { createChat, type Chat } from '../../src/index.js';
import { companionOptions, type CompanionSource, type Settings } from '../shared/settings.js';
import { loadCompanionParts } from './lazy-companion.js';
import type { Session } from './session.js';
import type { ChatHost } from './types.js';

/** What says whose data an element keeps. A widget whose panel has never opened can give it too. */
export type ForgetSource = CompanionSource & Partial<Pick<Settings, 'chat' | 'owner' | 'conversation'>>;

/** Wipes the local data of a chat's user, and then asks who is there. */
export async function forgetInChat(host: ChatHost, session: Session): Promise<void> {
  const { given, conversation, storage, threads, ownKey } = session;
  const { endpoint, agent, headers, credentials, owner } = host;
  // The open conversation's chat holds the token, and so knows the user without asking.
  const chat = conversation?.chat ?? host.chat;
  conversation?.stop();
  ownKey?.forget(host);
  await forgetUserOf(
    { endpoint, agent, headers, credentials, owner, chat, conversation: given },
    storage.store,
  );
  if (!host.isConnected) return;
  await session.refresh(threads.checkUser);
  // The emptied thread would say that it was erased, which is no news to whoever asked for that.
  const isFixed = Boolean(given || host.conversationId);
  if (!isFixed && session.conversation === conversation) await threads.open();
}

/** Wipes the local data of the user of an element with these settings. */
export async function forgetUserOf(settings: ForgetSource, store?: ConversationStore): Promise<void> {
  const { conversation, agent } = settings;
  const chat = conversation?.chat ?? settings.chat ?? (await chatOnEndpoint(settings));
  await forgetUser({
    chat,
    store,
    owner: conversation?.owner || settings.owner,
    anonymousOwner: agent ?? '',
  });
}

async function chatOnEndpoint(settings: CompanionSource): Promise<Chat | undefined> {
  const options = companionOptions(settings);
  return options && createChat((await loadCompanionParts()).companion(options));
}
