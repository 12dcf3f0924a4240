import { releaseFiles } from '../attachments/stored-files.js';
import type { Session } from '../session.js';
import { draftKey, readNote } from './notes.js';

/** Removes the stored draft of a thread that has been deleted. */
export function discardDraft({ storage, scope }: Session, threadId: string): void {
  const key = draftKey(storage.owner ?? '', scope, threadId);
  releaseFiles(readNote(storage, key).fileKeys);
  storage.remember(`unsent:${key}`, '');
}
