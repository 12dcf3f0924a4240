// Files that wait to be sent are too large for `localStorage`, where the draft's text is.
import type { Reading } from './read-file.js';

const databaseName = 'llm-elements-drafts';
/** Milliseconds after which a file goes that no draft names any more, as when its tab was closed. */
const strayLifetime = 7 * 86_400_000;

/** The files that the drafts in this page hold, by key. */
const held = new Map<string, WeakRef<Reading>>();
let channel: BroadcastChannel | undefined;
let isListening = false;

/** Stores a file of a draft, and gives its key. That begins with the draft's, so `forgetUser` finds it. */
export function keepFile(draftKey: string, reading: Reading): string {
  const [random] = crypto.getRandomValues(new Uint32Array(1));
  const key = `${draftKey}#${random}@${Date.now()}`;
  hold(key, reading);
  putBack([key]);
  return key;
}

/** A record of the first release holds all the files of its draft, which therefore share a key. */
export async function loadFiles(keys: string[]): Promise<{ reading: Reading; key: string }[]> {
  const files: { reading: Reading; key: string }[] = [];
  for (const key of keys) {
    const readings = (await askDrafts<Reading[] | undefined>('readonly', (drafts) => drafts.get(key))) ?? [];
    if (readings.length === 1) hold(key, readings[0]!);
    files.push(...readings.map((reading) => ({ reading, key })));
  }
  return files;
}

export function releaseFiles(keys: string[]): void {
  if (!keys.length) return;
  for (const key of keys) held.delete(key);
  void deleteFiles(keys).then(() => channel?.postMessage(keys));
}

function hold(key: string, reading: Reading): void {
  held.set(key, new WeakRef(reading));
  if (isListening) return;
  isListening = true;
  listen().catch(() => {});
}

/** It rejects where storage is denied, and then nothing is stored that could be lost. */
async function listen(): Promise<void> {
  // A new tab begins with the draft of the last one, and removing a file there must not take it from this one.
  channel = new BroadcastChannel(databaseName);
  channel.onmessage = ({ data }: MessageEvent<string[]>) => putBack(data);
  await deleteStrays();
}

function putBack(keys: string[]): void {
  for (const key of keys) {
    const reading = held.get(key)?.deref();
    if (reading) void askDrafts('readwrite', (drafts) => drafts.put([reading], key));
  }
}

async function deleteStrays(): Promise<void> {
  const keys = ((await askDrafts('readonly', (drafts) => drafts.getAllKeys())) ?? []) as string[];
  const isOld = (key: string) => Date.now() - (storedAt(key) ?? Infinity) > strayLifetime;
  const old = keys.filter((key) => isOld(key) && !held.has(key));
  if (!old.length) return;
  const notes = [localStorage, sessionStorage].flatMap((area) => Object.values(area)).join();
  await deleteFiles(old.filter((key) => !notes.includes(JSON.stringify(key))));
}

const deleteFiles = (keys: string[]) =>
  Promise.all(keys.map((key) => askDrafts('readwrite', (drafts) => drafts.delete(key))));

function storedAt(key: string): number | undefined {
  const time = /#\d+@(\d+)$/.exec(key)?.[1];
  return time === undefined ? undefined : Number(time);
}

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
    const opening = indexedDB.open(databaseName, 1);
    opening.onupgradeneeded = () => opening.result.createObjectStore('files');
    opening.onsuccess = () => resolve(opening.result);
    opening.onerror = reject;
  });
}
