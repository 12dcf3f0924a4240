import { join } from 'node:path';
import { LlmError, messageOf } from '../../core/errors.js';
import { BoundedEntries, isReply, type Entry, type MemoryStoreOptions } from '../stores/bounded-entries.js';
import { isAboutAttachments } from '../stores/guarded.js';
import { storeOnMap } from '../stores/memory.js';
import type { CompanionStore } from '../stores/store.js';
import { makeDataFolder } from './data-folder.js';
import { lockFolder } from './folder-lock.js';
import { Journal, readJournal, type Change } from './journal.js';

export interface FolderStore extends CompanionStore {
  /** Lets another store open the folder. Nothing is lost without it. */
  close(): void;
}

/** A store for one process, whose budgets survive a restart. It makes the folder if need be. */
export async function folderStore(folder: string, options?: MemoryStoreOptions): Promise<FolderStore> {
  const entries = new TrackedEntries(options);
  let release: (() => void) | undefined;
  try {
    makeDataFolder(folder);
    release = await lockFolder(folder);
    return openStore(join(folder, 'companion-store.jsonl'), entries, release);
  } catch (cause) {
    release?.();
    if (cause instanceof LlmError) throw cause;
    throw new LlmError('storage', `Cannot use ${folder} as a data folder: ${messageOf(cause)}`, { cause });
  }
}

function openStore(path: string, entries: TrackedEntries, release: () => void): FolderStore {
  for (const change of readJournal(path)) entries.replay(change);
  const journal = new Journal(path, function* () {
    for (const [key, entry] of entries)
      if (isDurable(key, entry) && isLive(entry)) yield toChange(key, entry);
  });
  const memory = storeOnMap(entries);

  /** The memory store has made its changes when it returns. They are on disk when this does, or undone. */
  async function commit<Result>(result: Promise<Result>): Promise<Result> {
    const before = entries.takeChanged();
    const changes = before
      .filter(([key, old]) => isDurable(key, old) || isDurable(key, entries.get(key)))
      .map(([key]) => toChange(key, entries.get(key)));
    try {
      if (changes.length) journal.append(changes);
    } catch (cause) {
      for (const [key, entry] of before) entries.restore(key, entry);
      throw new LlmError('storage', `Cannot write to ${path}: ${messageOf(cause)}`, { cause });
    }
    return result;
  }

  return {
    ...memory,
    set: (key, value, options) => commit(memory.set(key, value, options)),
    delete: (key) => commit(memory.delete(key)),
    add: (changes) => commit(memory.add(changes)),
    close() {
      journal.close();
      release();
    },
  };
}

/** Remembers what each changed key held. */
class TrackedEntries extends BoundedEntries {
  readonly #before = new Map<string, Entry | undefined>();

  override set(key: string, entry: Entry): this {
    this.#track(key);
    return super.set(key, entry);
  }

  override delete(key: string): boolean {
    // The journal knows when an entry expires, and need not hear that it did.
    if (isLive(this.get(key))) this.#track(key);
    return super.delete(key);
  }

  restore(key: string, entry: Entry | undefined): void {
    if (isLive(entry)) super.set(key, entry);
    else super.delete(key);
  }

  /** Applies a change that the journal has already. */
  replay(change: Change): void {
    this.restore(change[0], change.length === 1 ? undefined : { value: change[1], expiresAt: change[2] });
    this.makeRoom();
    this.#before.clear();
  }

  takeChanged(): [string, Entry | undefined][] {
    const changed = [...this.#before];
    this.#before.clear();
    return changed;
  }

  #track(key: string): void {
    if (!this.#before.has(key)) this.#before.set(key, this.get(key));
  }
}

/** A running reply ends with its process. A finished one is kept for a visitor who comes back after a restart. */
function isDurable(key: string, entry: Entry | undefined): boolean {
  if (!entry) return false;
  // Attachments would fill the disk that the budgets need, and hold up each rewrite of the journal.
  if (isAboutAttachments(key)) return false;
  return !isReply(key) || (finishedReplyKey.test(key) && entry.value.startsWith('data: '));
}

/** `reply:USER:ID`. The entries by which replicas share a running reply have a further part. */
const finishedReplyKey = /:reply:[^:]+:[^:]+$/;

const isLive = (entry: Entry | undefined): entry is Entry => !!entry && entry.expiresAt > Date.now();

const toChange = (key: string, entry: Entry | undefined): Change =>
  entry && isDurable(key, entry)
    ? [key, entry.value, Math.min(entry.expiresAt, Number.MAX_SAFE_INTEGER)]
    : [key];
