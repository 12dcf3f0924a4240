// What a companion last said of the user, so that the next page knows whether it must wait for the answer.
import type { Chat } from '../../client/chat.js';
import type { Provider } from '../../core/provider.js';
import { withLocalStorage } from '../../storage/local-storage.js';
import type { ThreadSource } from './types.js';

/** Only the last has a user. */
export type LoginNote = 'no-login' | 'anonymous' | 'signed-out' | `signed-in:${string}`;

export const loginNotePrefix = 'llm-elements:login:';

/** Its value changes with each `forgetUser`, which is how other tabs hear of one. */
export const wipeNoteName = 'llm-chat:wiped';

/** `authorize` may ask for a login for one agent and not for another. */
export const loginNoteName = ({ id, connection, remote }: Provider): string =>
  `${loginNotePrefix}${connection?.baseUrl ?? id}#${remote?.agent ?? ''}`;

export const readLoginNote = (provider: Provider) =>
  withLocalStorage((storage) => storage.getItem(loginNoteName(provider))) as LoginNote | null | undefined;

/** The provider that can say who the user is. It may be a fallback, since a history reaches that too. */
export function companionOf(chat: Chat | undefined): Provider | undefined {
  return chat?.client.options.providers.find(({ remote }) => remote);
}

/**
 * For a page that loads `followUser` lazily: whether these settings need it `first`, may be opened with
 * their `anonymousOwner` while it loads, or never need it.
 */
export function whenToFollow(source: ThreadSource): 'first' | 'later' | 'never' {
  const provider = companionOf('conversation' in source ? source.conversation.chat : source.chat);
  const otherwise = provider ? 'later' : 'never';
  if ('conversation' in source) return otherwise;
  // Two owners may share an id.
  if (source.owner) return source.id ? 'first' : otherwise;
  return provider && readLoginNote(provider) !== 'no-login' ? 'first' : otherwise;
}
