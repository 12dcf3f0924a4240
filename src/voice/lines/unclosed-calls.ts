// The ends of calls that a companion has not yet confirmed. Until it has, a call holds one of the visitor's places.
import { isObject, parseJson } from '../../core/json.js';
import type { CallChange, CallEndReason } from '../../storage/calls/types.js';
import { localNames, withLocalStorage } from '../../storage/local-storage.js';

/** What the next page finds. It has none of the call's words, so it needs no owner. */
interface Note {
  version: 1;
  url: string;
  reason: CallEndReason;
  endedAt: number;
}

const prefix = 'llm-elements-unclosed:';

/** By then a companion has ended the call by itself. */
const keepFor = 3_600_000;

/** This page's own, by id, which also have the last turns. */
const whole = new Map<string, { note: Note; change: CallChange }>();

export function noteUnclosed(url: string, id: string, reason: CallEndReason, change: CallChange): void {
  const note: Note = { version: 1, url, reason, endedAt: Date.now() };
  whole.set(id, { note, change });
  withLocalStorage((storage) => storage.setItem(prefix + id, JSON.stringify(note)));
}

export function forgetUnclosed(id: string): void {
  whole.delete(id);
  withLocalStorage((storage) => storage.removeItem(prefix + id));
}

/** What is still to be sent to the companion at `url`, by the call's id. */
export function unclosedCalls(url: string): [id: string, change: CallChange][] {
  const ids = new Set([...whole.keys(), ...localNames(prefix).map((name) => name.slice(prefix.length))]);
  const due: [string, CallChange][] = [];
  for (const id of ids) {
    const own = whole.get(id);
    const note = own?.note ?? readNote(id);
    if (!note || Date.now() - note.endedAt > keepFor) forgetUnclosed(id);
    else if (note.url === url) due.push([id, own?.change ?? { end: { reason: note.reason } }]);
  }
  return due;
}

function readNote(id: string): Note | undefined {
  const note = parseJson(withLocalStorage((storage) => storage.getItem(prefix + id)) ?? '');
  return isObject(note) && note.version === 1 ? (note as unknown as Note) : undefined;
}

/** Whether an earlier page left a call that `line.closeEarlierCalls()` would end. A page can ask before it makes a line. */
export const hasCallsToClose = (): boolean => localNames(prefix).length > 0;
