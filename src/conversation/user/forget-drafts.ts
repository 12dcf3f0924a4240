// The drafts and bookmarks of `<llm-chat>`, by the names in docs/stored-formats.md. They are wiped here, since a page that signs out may have no element.
import { randomId } from '../../core/bytes.js';
import { endOfTransaction, openDatabase } from '../../core/indexed-db.js';
import { endOf } from '../../storage/database/database.js';
import { localNames, withLocalStorage } from '../../storage/local-storage.js';
import { wipeNoteName } from './login-note.js';

const noteKinds = ['thread', 'unsent', 'draft', 'files'];

interface DraftOwners {
  owners: string[];
  /** The agent whose anonymous drafts and bookmarks go too. */
  agent?: string;
}

export async function forgetDrafts({ owners, agent }: DraftOwners): Promise<void> {
  const named = owners.filter(Boolean).map((owner) => `${owner}/`);
  const prefixes = agent === undefined ? named : [...named, `/${agent}/`, `//${agent}/`];
  withLocalStorage((storage) => {
    const names = noteKinds.flatMap((kind) =>
      prefixes.flatMap((each) => localNames(`llm-chat:${kind}:${each}`)),
    );
    for (const name of names) storage.removeItem(name);
    forgetSessionNotes();
    storage.setItem(wipeNoteName, randomId());
    // A browser tells every tab of the change but this one.
    dispatchEvent(new StorageEvent('storage', { key: wipeNoteName }));
  });
  if (globalThis.indexedDB) await forgetFiles(prefixes);
}

/** A tab's own notes only repeat those in `localStorage`, so they all go, whoever they are for. */
function forgetSessionNotes(): void {
  for (const name of Object.keys(sessionStorage)) {
    if (/^llm-chat:(?!key:)/.test(name)) sessionStorage.removeItem(name);
  }
}

async function forgetFiles(prefixes: string[]): Promise<void> {
  const opening = openDatabase('llm-elements-drafts', 1, (created) => created.createObjectStore('files'));
  // Where the database cannot be opened, nothing was stored in it.
  const database = await opening.catch(() => undefined);
  if (!database) return;
  const transaction = database.transaction('files', 'readwrite');
  for (const prefix of prefixes)
    transaction.objectStore('files').delete(IDBKeyRange.bound(prefix, endOf(prefix)));
  database.close();
  await endOfTransaction(transaction);
}
