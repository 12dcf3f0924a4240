import { localNames, withLocalStorage } from '../../storage/local-storage.js';

const ownerPrefix = 'signed-in:';
const notePrefix = 'llm-elements:owner:';

/**
 * The owner of what a signed-in user stores, where an anonymous visitor's has `anonymousOwner`. Unless
 * `remembers` is false it is noted in `localStorage`, since `forgetUser` cannot ask a store for its owners.
 */
export function ownerOf(identity: string, anonymousOwner = '', { remembers = true } = {}): string {
  const owner = `${ownerPrefix}${identity}/${anonymousOwner}`;
  if (remembers) withLocalStorage((storage) => storage.setItem(notePrefix + owner, String(Date.now())));
  return owner;
}

export const isSignedInOwner = (owner: string): boolean => owner.startsWith(ownerPrefix);

/** Every owner that has been noted for this user: one for each agent that they talked to. */
export const notedOwners = (identity: string): string[] =>
  localNames(`${notePrefix}${ownerPrefix}${identity}/`).map((name) => name.slice(notePrefix.length));

/** The user for whom this browser last opened anything. */
export function lastIdentity(): string | undefined {
  const timeOf = (name: string) => Number(withLocalStorage((storage) => storage.getItem(name)));
  const [newest] = localNames(notePrefix).sort((a, b) => timeOf(b) - timeOf(a));
  return newest?.slice(notePrefix.length + ownerPrefix.length).split('/')[0];
}

export const forgetOwner = (owner: string) =>
  withLocalStorage((storage) => storage.removeItem(notePrefix + owner));
