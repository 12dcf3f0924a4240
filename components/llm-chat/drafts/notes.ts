// How a draft lies in web storage.
import { isObject, parseJson } from '../../shared/values.js';
import type { ChatStorage } from '../chat-storage.js';
import { allTabs, recall, remember, thisTab } from '../web-storage.js';
import { emptyDraft, type Draft } from './draft.js';

/** One note holds the text and names the files, so that one tab's text never meets another's files. */
interface Note {
  version: 1;
  text: string;
  files: string[];
}

/** A thread without messages is in no list, so all of those share the draft whose `thread` is empty. */
export const draftKey = (owner: string, scope: string, thread: string): string =>
  `${owner}/${scope}#${thread}`;

export function readNote(storage: ChatStorage, key: string): Draft {
  const note = parseJson(storage.recall(`unsent:${key}`) ?? '');
  if (!isObject(note) || note.version !== 1) return emptyDraft(key);
  return { key, text: note.text as string, fileKeys: note.files as string[] };
}

export function writeNote(storage: ChatStorage, { key, text, fileKeys }: Draft): void {
  if (!key) return;
  const name = `unsent:${key}`;
  const note: Note = { version: 1, text, files: fileKeys };
  if (text || fileKeys.length) return storage.remember(name, JSON.stringify(note));
  // Sending from this tab must not remove what another tab has written since.
  const isOwn = storage.recall(name) === storage.recall(name, allTabs);
  storage.remember(name, '', isOwn ? undefined : thisTab);
}

/** Removes the one draft that the first release kept for an element, and gives it. */
export function takeUnversionedNote(storage: ChatStorage, scope: string): Draft {
  const [text = '', hasFiles] = ['draft', 'files'].map((kind) => {
    const value = storage.recall(`${kind}:${scope}`);
    storage.remember(`${kind}:${scope}`, '');
    return value;
  });
  return { text, fileKeys: hasFiles ? [scope] : [] };
}

/** Drops this tab's notes where `forgetUser` has run since they were written, in any tab. Gives the mark of that run. */
export function followWipe(): string | undefined {
  const mark = recall('wiped', allTabs);
  if (!mark || mark === recall('wiped', thisTab)) return mark;
  for (const name of Object.keys(sessionStorage)) {
    if (/^llm-chat:(?!key:)/.test(name)) sessionStorage.removeItem(name);
  }
  remember('wiped', mark, thisTab);
  return mark;
}
