import { isObject, parseJson } from '../../core/json.js';
import { key } from '../database/database.js';
import { localNames, withLocalStorage } from '../local-storage.js';
import type { CallChange } from './types.js';

interface Note {
  id: string;
  change: CallChange;
  time: number;
}

export type PartingNotes = ReturnType<typeof partingNotes>;

/**
 * A page that is being left rarely lives to finish an IndexedDB transaction. So the close of its call is also
 * put in localStorage, which writes at once, and the next reader applies it. Without localStorage, a sweep
 * completes the call later.
 */
export function partingNotes(databaseName: string) {
  const prefix = key(databaseName, 'closing');
  return {
    add: (note: Note) =>
      withLocalStorage((storage) => storage.setItem(prefix + note.id, JSON.stringify(note))),
    remove: (id: string) => withLocalStorage((storage) => storage.removeItem(prefix + id)),
    all: () =>
      withLocalStorage((storage) =>
        localNames(prefix)
          .map((name) => parseJson(storage.getItem(name) ?? ''))
          .filter((note): note is Note => isObject(note) && isObject(note.change)),
      ),
  };
}
