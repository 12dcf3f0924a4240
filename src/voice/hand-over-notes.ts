// In localStorage, which a page that is being left can still write. The words stay in the call's record.
import type { Conversation } from '../conversation/types.js';
import { handOverNotePrefix } from '../storage/calls/note-names.js';
import { localNames, withLocalStorage } from '../storage/local-storage.js';

/** What a call still owes its conversation. `added` counts the messages that are in already. */
export interface Note {
  addition: 'summary' | 'transcript';
  added: number;
}

/** Settles once the locks that this page has let go of are free. A request before that would find them taken. */
let releases: Promise<unknown> | undefined;

export type Debt = ReturnType<typeof debtOf>;

/**
 * A call's note is there from its start until all is added. Whoever is at work on it holds a lock, which a tab
 * that dies lets go of. So a note whose lock is free is anyone's to take.
 */
export function debtOf(conversationId: string, callId: string) {
  const name = handOverNotePrefix(conversationId) + callId;
  const write = (note: Note) => withLocalStorage((storage) => storage.setItem(name, JSON.stringify(note)));
  const remove = () => withLocalStorage((storage) => storage.removeItem(name));
  let release: (() => void) | undefined;
  let freed: Promise<void> | undefined;

  /** Gives false where another tab has the lock. A page without Web Locks holds none, and leaves a note only as it goes. */
  async function lock(): Promise<boolean> {
    await releases;
    return new Promise((resolve) => {
      const hold = (granted: Lock | null) => {
        resolve(granted !== null);
        return granted && new Promise<void>((done) => (release = done));
      };
      const request = globalThis.navigator?.locks?.request(name, { ifAvailable: true }, hold);
      freed = Promise.resolve(request)
        .catch(() => {})
        .then(() => resolve(true));
    });
  }

  function unlock(): void {
    if (release) releases = Promise.all([releases, freed]);
    release?.();
    release = undefined;
  }

  /** Brings the note up to date, in case the tab dies. */
  function update(note: Note): void {
    if (release) write(note);
  }

  return {
    update,
    async begin(note: Note): Promise<void> {
      await lock();
      update(note);
    },
    /** Whoever takes a note does its work. */
    async take(): Promise<Note | undefined> {
      if (!(await lock())) return undefined;
      const note = withLocalStorage((storage) => JSON.parse(storage.getItem(name) ?? '') as Note);
      if (!note) unlock();
      if (!release) remove();
      return note;
    },
    /** Leaves the work to whoever opens the conversation next. */
    leave(note: Note): void {
      write(note);
      unlock();
    },
    settle(): void {
      remove();
      unlock();
    },
  };
}

/** The ids of the calls that have left a note. */
export function notedCalls(conversationId: string): string[] {
  const prefix = handOverNotePrefix(conversationId);
  return localNames(prefix).map((name) => name.slice(prefix.length));
}

/** Whether `recoverCalls` has work to do. A page can ask this before it loads that function. */
export const hasCallsToRecover = ({ id }: Conversation): boolean => notedCalls(id).length > 0;
