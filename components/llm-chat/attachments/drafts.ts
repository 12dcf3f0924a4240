// Files that wait to be sent are too large for `localStorage`, where the draft's text is.
import type { Reading } from './read-file.js';

export const loadDraft = (scope: string): Promise<Reading[] | undefined> =>
  askDrafts('readonly', (drafts) => drafts.get(scope));

export const saveDraft = (scope: string, files: Reading[]): Promise<unknown> =>
  files.length
    ? askDrafts('readwrite', (drafts) => drafts.put(files, scope))
    : askDrafts('readwrite', (drafts) => drafts.delete(scope));

/** Makes one request, and gives its result once that is committed. */
async function askDrafts<Result>(
  mode: IDBTransactionMode,
  ask: (drafts: IDBObjectStore) => IDBRequest<Result>,
): Promise<Result | undefined> {
  let database: IDBDatabase | undefined;
  try {
    database = await openDrafts();
    const transaction = database.transaction('files', mode);
    const request = ask(transaction.objectStore('files'));
    await new Promise((resolve, reject) => {
      transaction.oncomplete = resolve;
      transaction.onabort = reject;
    });
    return request.result;
  } catch {
    // The files are still on the page, and only a reload would lose them.
    return undefined;
  } finally {
    database?.close();
  }
}

function openDrafts(): Promise<IDBDatabase> {
  return new Promise((resolve, reject) => {
    const opening = indexedDB.open('llm-elements-drafts', 1);
    opening.onupgradeneeded = () => opening.result.createObjectStore('files');
    opening.onsuccess = () => resolve(opening.result);
    opening.onerror = reject;
  });
}
