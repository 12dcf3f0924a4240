import { fromBase64, randomId } from '../core/bytes.js';
import { mediaData } from '../core/content.js';
import { LlmError, messageOf } from '../core/errors.js';
import { isFromUser, textOf, type Message } from '../core/messages.js';
import { createQueue, timeAfter, timestamp } from '../storage/database/database.js';
import { withNewestAttachments, withoutAttachments } from './attachments.js';
import { readOutline, readPath } from './read-path.js';
import { catchUp, noWritesSince, withWrite } from './recent-writes.js';
import { Unsaved } from './unsaved.js';
import type {
  ConversationInfo,
  ConversationStore,
  MessageRef,
  QueuedMessage,
  StoredMessage,
} from '../storage/conversations/types.js';
import type { ConversationMessage } from './types.js';

interface ThreadOptions {
  store: ConversationStore;
  id: string;
  owner: string;
  pageSize: number;
  onChange: () => void;
  /** A save found that somebody has deleted the conversation, or taken it over. */
  onLoss: () => void;
}

export interface Thread {
  info: ConversationInfo;
  path: ConversationMessage[];
  saveError?: LlmError;
  /** Whether this tab holds the lock. While it does, the thread is newer than the store. */
  isHeld: boolean;
  /** A reply waits for the network. */
  isOffline?: boolean;
  /** Messages that it showed have left the store. The next change after that clears this. */
  wasErased?: boolean;
  /** Catches up with the store. With `hold`, later loads do nothing until `letGo`. */
  load(hold?: boolean): Promise<void>;
  /** Saves, and follows the store again. */
  letGo(): Promise<void>;
  /** Makes the path end at another message. */
  moveTo(head: MessageRef): Promise<void>;
  /** Loads the path back to a depth, or by one page. */
  extend(depth?: number): Promise<void>;
  /** The path from a depth on, without keeping it. The media of a message that is not loaded has an empty `data`. */
  outlineFrom(depth: number): Promise<ConversationMessage[]>;
  /** The same for single messages of the path. */
  outlineOf(messages: MessageRef[]): Promise<ConversationMessage[]>;
  /** Fills in an outline's media, the newest first. What lies before the message that passes `maxBytes` of base64 is empty. */
  withFiles<Kept extends QueuedMessage>(messages: readonly Kept[], maxBytes?: number): Promise<Kept[]>;
  set(changes: Partial<ConversationInfo>): void;
  /** Adds to the end of the path, or as a sibling of the message `beside`. */
  add(fields: Message & Partial<StoredMessage>, beside?: ConversationMessage): ConversationMessage;
  /** Stores a message that cannot be added yet. It needs no lock, and gives nothing where the conversation is gone. */
  queue(message: QueuedMessage): Promise<unknown>;
  update(message: MessageRef, changes: Partial<StoredMessage>): void;
  /** Takes a message and all after it off the path. A store cannot delete one, so each is stored emptied. */
  discard(message: MessageRef): void;
  /** Never rejects: a failure shows as `saveError`, and the chat goes on. */
  save(): Promise<void>;
  /** Lets go of the messages, unless it is held. The next load reads them again. */
  clear(): Promise<void>;
}

/** What the path shows of the store. */
type Shown =
  /** The store did not have the conversation, so the first write creates it. */
  | { state: 'unstored' }
  | { state: 'stored'; revision: number }
  /** The store has changed in ways that this tab has not seen, so the path must be read again. */
  | { state: 'stale' };

/** Where in the tree a message goes, and the ids of the messages that are there already. */
interface Place {
  parentId?: string;
  depth: number;
  siblingIds: readonly string[];
}

/** The loaded end of a conversation's active path. Changes show at once, and are kept until a save succeeds. */
export function createThread({ store, id, owner, pageSize, onChange, onLoss }: ThreadOptions): Thread {
  const enqueue = createQueue();
  let unsaved = new Unsaved();
  let shown: Shown = { state: 'unstored' };
  /** The place of a message that was discarded, for the next one to take. */
  let vacancy: Place | undefined;
  /** The store takes no more of this tab's changes. */
  let isLost = false;
  let knownFallback = store.fallback;
  let ownWrites = noWritesSince();

  const thread: Thread = {
    info: blankInfo(),
    path: [],
    isHeld: false,
    load: (hold = false) => enqueue(() => load(hold)),
    letGo: () => enqueue(letGo),
    moveTo: (head) => enqueue(() => moveTo(head)),
    extend: (depth = (thread.path[0]?.depth ?? 0) - pageSize) => enqueue(() => extend(depth)),
    outlineFrom: (depth) => enqueue(() => pathFrom(depth, readOutline)),
    outlineOf: async (refs) =>
      (await Promise.all(refs.map((ref) => read(ref.depth, ref, readOutline)))).flat(),
    withFiles: (messages, maxBytes) => withNewestAttachments(store, id, messages, maxBytes),
    set,
    add,
    queue: (message) => enqueue(() => queue(message)),
    update,
    discard,
    save: () => enqueue(save),
    clear: () => enqueue(clear),
  };
  return thread;

  function blankInfo(): ConversationInfo {
    const now = timestamp();
    return { id, owner, title: '', createdAt: now, updatedAt: now, revision: 0 };
  }

  async function load(hold: boolean): Promise<void> {
    if (thread.isHeld) return;
    const stored = await store.get(id);
    noticeFallback();
    if (hold) unsaved.offerFilesAgain();
    const hasVanished = !stored && shown.state !== 'unstored';
    if (hold || hasVanished) thread.wasErased = hasVanished && thread.path.length > 0;
    if (isLost || hasVanished) forget();
    // Reading the path again would drop the messages that only this tab has.
    if (!unsaved.hasMessages && !isShowing(shown, stored?.revision ?? 0)) {
      const info = { ...(stored ?? blankInfo()), ...unsaved.info };
      const path =
        shown.state === 'stored' ? await catchUp(thread.path, shown.revision, info, read) : undefined;
      await show(info, path);
      shown = stored ? { state: 'stored', revision: stored.revision } : { state: 'unstored' };
    }
    ownWrites = noWritesSince(stored);
    thread.isHeld = hold;
  }

  async function letGo(): Promise<void> {
    await save();
    thread.isHeld = false;
    onChange();
  }

  async function moveTo(head: MessageRef): Promise<void> {
    await show({ ...thread.info, head });
    set({ head });
  }

  /** Without `path`, it reads the one that ends at the head of `info`: its last page, and all the depths that were loaded. */
  async function show(info: ConversationInfo, path?: ConversationMessage[]): Promise<void> {
    const { head } = info;
    const loadedFrom = thread.path[0]?.depth ?? Infinity;
    thread.path = path ?? (head ? await read(Math.min(loadedFrom, head.depth + 1 - pageSize), head) : []);
    thread.info = { ...info, ...unsaved.info };
    vacancy = undefined;
    onChange();
  }

  async function extend(depth: number): Promise<void> {
    thread.path = await pathFrom(depth, readPath);
    onChange();
  }

  async function pathFrom(depth: number, reader: typeof readPath): Promise<ConversationMessage[]> {
    const [first] = thread.path;
    const parent = first && parentOf(first);
    const earlier = parent && parent.depth >= depth ? await read(depth, parent, reader) : [];
    return [...earlier, ...thread.path];
  }

  function read(from: number, end: MessageRef, reader = readPath): Promise<ConversationMessage[]> {
    return reader({ store, conversationId: id, from, end }, thread.path);
  }

  function set(changes: Partial<ConversationInfo>): void {
    thread.info = { ...thread.info, ...changes };
    unsaved.addInfo(changes);
    onChange();
  }

  function add(fields: Message & Partial<StoredMessage>, beside?: ConversationMessage): ConversationMessage {
    const { parentId, depth, siblingIds } = beside ? placeOf(beside) : nextPlace();
    vacancy = undefined;
    const ref = { id: fields.id ?? randomId(), depth };
    const ids = [...siblingIds, ref.id];
    // Another tab's clock may be ahead of this one's, and siblings are ordered by this time.
    const createdAt = Math.max(timestamp(), timeAfter(thread.info.updatedAt), (beside?.createdAt ?? 0) + 1);
    const message: ConversationMessage = {
      state: 'complete',
      ...fields,
      ...ref,
      parentId,
      createdAt,
      revision: 0,
      siblings: { index: ids.length - 1, count: ids.length, ids },
    };
    unsaved.addMessage(toStored(message));
    if (beside) thread.path.splice(indexOf(beside));
    thread.path.push(message);
    // The store takes the message off its own queue when the message is written.
    thread.info.queued &&= thread.info.queued.filter((each) => each.id !== ref.id);
    set({ head: ref, updatedAt: createdAt });
    if (!thread.info.title && isFromUser(message)) set({ title: titleOf(message) });
    return message;
  }

  function nextPlace(): Place {
    const last = thread.path.at(-1);
    return vacancy ?? { parentId: last?.id, depth: last ? last.depth + 1 : 0, siblingIds: [] };
  }

  function indexOf(message: MessageRef): number {
    return thread.path.findLastIndex((each) => each.id === message.id);
  }

  function update(message: MessageRef, changes: Partial<StoredMessage>): void {
    const index = indexOf(message);
    const old = thread.path[index];
    if (!old) return;
    const updated = { ...old, ...changes, revision: old.revision + 1 };
    thread.path[index] = updated;
    unsaved.addMessage(toStored(updated), old);
    set({});
  }

  function discard(message: MessageRef): void {
    const index = indexOf(message);
    const first = thread.path[index];
    if (!first) return;
    for (const each of thread.path.splice(index)) {
      unsaved.addMessage(tombstoneOf(each));
      unsaved.dropFiles(each.id);
    }
    const siblingIds = first.siblings.ids.filter((each) => each !== first.id);
    vacancy = { ...placeOf(first), siblingIds };
    set({ head: parentOf(first) });
  }

  async function queue(message: QueuedMessage): Promise<ConversationInfo | undefined> {
    const create = shown.state === 'unstored' ? blankInfo() : undefined;
    const textAlone = { info: {}, create, queued: [withoutAttachments(message)] };
    const files = mediaData(message.parts).map(fromBase64);
    if (!files.length) return store.write(id, textAlone);
    try {
      return await store.write(id, { ...textAlone, attachments: [[message.id, files]] });
    } catch {
      // The files are tried again when the message joins the path.
      return store.write(id, textAlone);
    }
  }

  /** A file that finds no room must cost neither the text nor the files of another message. */
  async function save(): Promise<void> {
    if (!unsaved.info) return;
    const withFiles = unsaved.offeredFiles();
    const isAllSaved = await write(withFiles);
    if (isAllSaved || !withFiles.length) return;
    unsaved.markRefused(withFiles);
    const isTextSaved = await write([]);
    if (!isTextSaved || withFiles.length === 1) return;
    for (const messageId of withFiles) await write([messageId]);
  }

  /** Writes the unsaved text, and the files of some messages. It gives false where the store refused. */
  async function write(withFilesOf: string[]): Promise<boolean> {
    if (isLost) return true;
    const batch = unsaved.batch(withFilesOf);
    const create = shown.state === 'unstored' ? { ...thread.info, revision: 0 } : undefined;
    const lockId = thread.isHeld ? (thread.info.lockId ?? id) : undefined;
    const recentWrites = withWrite(ownWrites, batch.change.messages);
    const info = { ...batch.change.info, recentWrites };
    let stored: ConversationInfo | undefined;
    try {
      stored = await store.write(id, { ...batch.change, info, create, lockId });
    } catch (error) {
      setSaveError(toStorageError(error));
      return false;
    }
    if (noticeFallback()) return write(unsaved.offeredFiles());
    const isTakenOver = thread.isHeld && stored?.lockId !== thread.info.lockId;
    if (!stored || isTakenOver) {
      isLost = true;
      onLoss();
      return true;
    }
    batch.markSaved();
    if (!unsaved.hasFiles) setSaveError(undefined);
    const { revision } = stored;
    ownWrites = revision === recentWrites.upTo ? recentWrites : noWritesSince(stored);
    const isOnlyWrite = isShowing(shown, revision - 1);
    shown = isOnlyWrite ? { state: 'stored', revision } : { state: 'stale' };
    return true;
  }

  function setSaveError(error: LlmError | undefined): void {
    if (thread.saveError === error) return;
    thread.saveError = error;
    onChange();
  }

  /** The memory that stands in for a lost database is empty, so what is loaded moves there. */
  function noticeFallback(): boolean {
    if (knownFallback === store.fallback) return false;
    knownFallback = store.fallback;
    shown = { state: 'unstored' };
    for (const message of thread.path) unsaved.addMessage(toStored(message));
    if (thread.path.length) unsaved.addInfo(thread.info);
    onChange();
    return true;
  }

  async function clear(): Promise<void> {
    if (!thread.isHeld) forget();
  }

  function forget(): void {
    thread.path = [];
    thread.saveError = undefined;
    unsaved = new Unsaved();
    if (shown.state === 'stored') shown = { state: 'stale' };
    vacancy = undefined;
    isLost = false;
    onChange();
  }
}

/** A conversation that is not stored has had no writes, so its revision is 0. */
function isShowing(shown: Shown, revision: number): boolean {
  if (shown.state === 'stale') return false;
  return revision === (shown.state === 'stored' ? shown.revision : 0);
}

/** A user's store may throw anything, and `saveError` is always an `LlmError`. */
function toStorageError(cause: unknown): LlmError {
  if (cause instanceof LlmError) return cause;
  return new LlmError('storage', `Storage failed: ${messageOf(cause)}`, { cause });
}

function parentOf({ parentId, depth }: StoredMessage): MessageRef | undefined {
  return parentId === undefined ? undefined : { id: parentId, depth: depth - 1 };
}

function placeOf({ parentId, depth, siblings }: ConversationMessage): Place {
  return { parentId, depth, siblingIds: siblings.ids };
}

function toStored({ siblings: _siblings, ...message }: ConversationMessage): StoredMessage {
  return message;
}

function tombstoneOf({ id, depth, parentId, role, createdAt, revision }: StoredMessage): StoredMessage {
  const identity = { id, depth, parentId, role, createdAt };
  return { ...identity, revision: revision + 1, state: 'complete', parts: [], isDiscarded: true };
}

/** The start of the first line of the message's text, or else of the name of its file. */
function titleOf({ parts }: Message): string {
  const text = textOf(parts).trim() || parts.find((part) => part.type === 'media')?.name;
  return /.{0,80}/u.exec(text ?? '')![0];
}
