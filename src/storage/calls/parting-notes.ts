import { isObject, parseJson } from '../../core/json.js';
import { key } from '../database/database.js';
import type { CallChange } from './types.js';

interface Note {
  id: string;
  change: CallChange;
  time: number;
}

export type PartingNotes = ReturnType<typeof partingNotes>;

/**
 * A page that is being left rarely lives to finish an IndexedDB transaction. So the close of its call is also
 * put in localStorage, which writes at once, and the next reader applies it.
 */
export function partingNotes(databaseName: string) {
  const prefix = key(databaseName, 'closing');
  return {
    add: (note: Note) => attempt(() => localStorage.setItem(prefix + note.id, JSON.stringify(note))),
    remove: (id: string) => attempt(() => localStorage.removeItem(prefix + id)),
    all: () =>
      attempt(() =>
        Object.keys(localStorage)
          .filter((name) => name.startsWith(prefix))
          .map((name) => parseJson(localStorage.getItem(name) ?? ''))
          .filter((note): note is Note => isObject(note) && isObject(note.change)),
      ),
  };
}

/** Without localStorage, a sweep completes the call later. */
function attempt<Result>(work: () => Result): Result | undefined {
  try {
    return work();
  } catch {
    return undefined;
  }
}
