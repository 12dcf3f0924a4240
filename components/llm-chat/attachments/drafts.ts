import { openDB } from 'idb';
import type { Reading } from './read-file.js';

/** Files that wait to be sent are too large for `localStorage`, where the draft's text is. */
async function withDrafts<Result>(work: (database: Awaited<ReturnType<typeof openDB>>) => Promise<Result>) {
  try {
    const database = await openDB('llm-elements-drafts', 1, {
      upgrade: (created) => void created.createObjectStore('files'),
    });
    return await work(database).finally(() => database.close());
  } catch {
    // The files are still on the page, and only a reload would lose them.
    return undefined;
  }
}

export const loadDraft = (scope: string): Promise<Reading[] | undefined> =>
  withDrafts((database) => database.get('files', scope) as Promise<Reading[] | undefined>);

export const saveDraft = (scope: string, files: Reading[]): Promise<unknown> =>
  withDrafts<unknown>((database) =>
    files.length ? database.put('files', files, scope) : database.delete('files', scope),
  );
