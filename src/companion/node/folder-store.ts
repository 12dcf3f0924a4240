import { join } from 'node:path';
import { LlmError, messageOf } from '../../core/errors.js';
import { keyVersion } from '../stores/guarded.js';
import { storeOnMap, type Entry } from '../stores/memory.js';
import type { CompanionStore } from '../stores/store.js';
import { makeDataFolder } from './data-folder.js';
import { lockFolder } from './folder-lock.js';
import { Journal, readJournal, type Change } from './journal.js';

export interface FolderStore extends CompanionStore {
  /** Lets another store open the folder. Nothing is lost without it. */
  close(): void;
}

/** A store for one process, whose budgets survive a restart. It makes the folder if need be. */
export async function folderStore(folder: string): Promise<FolderStore> {
  let release: (() => void) | undefined;
  try {
    makeDataFolder(folder);
    release = await lockFolder(folder);
    return openStore(join(folder, 'companion-store.jsonl'), release);
  } catch (cause) {
    release?.();
    if (cause instanceof LlmError) throw cause;
    throw new LlmError('storage', `Cannot use ${folder} as a data folder: ${messageOf(cause)}`, { cause });
  }
}

function openStore(path: string, release: () => void): FolderStore {
  const entries = new TrackedEntries();
  for (const [key, entry] of readJournal(path)) entries.restore(key, entry);
  const journal = new Journal(path, function* () {
    for (const [key, entry] of entries) if (isDurable(key) && isLive(entry)) yield toChange(key, entry);
  });
  const memory = storeOnMap(entries);

  /** The memory store has made its changes when it returns. They are on disk when this does, or undone. */
  async function commit<Result>(result: Promise<Result>): Promise<Result> {
    const before = entries.takeChanged();
    try {
      if (before.length) journal.append(before.map(([key]) => toChange(key, entries.get(key))));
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
class TrackedEntries extends Map<string, Entry> {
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

  takeChanged(): [string, Entry | undefined][] {
    const changed = [...this.#before];
    this.#before.clear();
    return changed;
  }

  #track(key: string): void {
    if (isDurable(key) && !this.#before.has(key)) this.#before.set(key, this.get(key));
  }
}

/** A running reply ends with its process, and its text does not belong on a disk. */
const isDurable = (key: string) => !key.startsWith(`${keyVersion}reply:`);

const isLive = (entry: Entry | undefined): entry is Entry => !!entry && entry.expiresAt > Date.now();

const toChange = (key: string, entry: Entry | undefined): Change =>
  entry ? [key, entry.value, Math.min(entry.expiresAt, Number.MAX_SAFE_INTEGER)] : [key];
