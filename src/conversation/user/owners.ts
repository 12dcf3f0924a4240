import { localNames, withLocalStorage } from '../../storage/local-storage.js';
import { loginNotePrefix, type LoginNote } from './login-note.js';

const ownerPrefix = 'signed-in:';
const notePrefix = 'llm-elements:owner:';
const lastUserName = 'llm-elements:last-user';

/**
 * The owner of what a signed-in user stores, where an anonymous visitor's has `anonymousOwner`. Unless
 * `remembers` is false it is noted in `localStorage`, since `forgetUser` cannot ask a store for its owners.
 */
export function ownerOf(identity: string, anonymousOwner = '', { remembers = true } = {}): string {
  const owner = `${ownerPrefix}${identity}/${anonymousOwner}`;
  if (!remembers) return owner;
  withLocalStorage((storage) => {
    storage.setItem(notePrefix + owner, '');
    storage.setItem(lastUserName, identity);
  });
  return owner;
}

export const isSignedInOwner = (owner: string): boolean => owner.startsWith(ownerPrefix);

/** Every owner that has been noted for this user: one for each agent that they talked to. */
export const notedOwners = (identity: string): string[] =>
  localNames(`${notePrefix}${ownerPrefix}${identity}/`).map((name) => name.slice(notePrefix.length));

/** The user for whom this browser last opened anything. A wipe leaves none, so that a second one harms no earlier user. */
export const lastIdentity = (): string | undefined =>
  withLocalStorage((storage) => storage.getItem(lastUserName)) ?? undefined;

/** Removes every note that names this user. */
export function forgetIdentity(identity: string): void {
  withLocalStorage((storage) => {
    for (const owner of notedOwners(identity)) storage.removeItem(notePrefix + owner);
    if (lastIdentity() === identity) storage.removeItem(lastUserName);
    for (const name of localNames(loginNotePrefix)) {
      const isTheirs = storage.getItem(name) === (`signed-in:${identity}` satisfies LoginNote);
      if (isTheirs) storage.setItem(name, 'signed-out' satisfies LoginNote);
    }
  });
}
