import { fromBase64, randomId } from '../core/bytes.js';
import type { LlmError } from '../core/errors.js';
import { textOf, type Message } from '../core/messages.js';
import { createQueue, timestamp } from '../storage/database/database.js';
import { mediaData, withAttachments, withoutAttachments } from './attachments.js';
import { isFromUser, pathTo } from './tree.js';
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
  /** A save found that somebody has deleted the conversation. */
  onDelete: () => void;
}

export interface Thread {
  info: ConversationInfo;
  path: ConversationMessage[];
  saveError?: LlmError;
  /** While this tab holds the lock, it knows better than the store. */
  isHeld: boolean;
  /** Catches up with the store. With `hold`, later loads do nothing until `isHeld` is cleared. */
  load(hold?: boolean): Promise<void>;
  /** Makes the path end at another message. */
  moveTo(head: MessageRef): Promise<void>;
  /** Loads the path back to a depth, or by one page. */
  extend(depth?: number): Promise<void>;
  /** The path from a depth on, without keeping it. */
  pathFrom(depth: number): Promise<ConversationMessage[]>;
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

/** The loaded end of a conversation's active path. Changes show at once, and are kept until a save succeeds. */
export function createThread({ store, id, owner, pageSize, onChange, onDelete }: ThreadOptions): Thread {
  const enqueue = createQueue();
  const unsaved = new Map<string, StoredMessage>();
  const unsavedFiles = new Map<string, Uint8Array[]>();
  /** Messages whose stored bytes are no longer theirs, and must go even if the new ones find no room. */
  const outdatedFiles = new Set<string>();
  /** The siblings that a discarded message had, for the message that takes its place. */
  let vacancy: { parentId?: string; siblingIds: string[] } | undefined;
  let unsavedInfo: Partial<ConversationInfo> | undefined;
  /** The stored revision that the path shows: 0 for none, -1 where it must be read again. */
  let shown = 0;
  let isDeleted = false;
  let hasRoomForFiles = true;
  let knownFallback = store.fallback;

  function blank(): ConversationInfo {
    const now = timestamp();
    return { id, owner, title: '', createdAt: now, updatedAt: now, revision: 0 };
  }

  const indexOf = (message: MessageRef) => thread.path.findLastIndex((each) => each.id === message.id);

  const thread: Thread = {
    info: blank(),
    path: [],
    isHeld: false,
    load: (hold = false) =>
      enqueue(async () => {
        if (thread.isHeld) return;
        const info = await store.get(id);
        noticeFallback();
        hasRoomForFiles ||= hold;
        if (isDeleted || (!info && shown)) forget();
        // Reading the path again would drop messages that only this tab has.
        if (!unsaved.size && (info?.revision ?? 0) !== shown) {
          await show({ ...(info ?? blank()), ...unsavedInfo });
          shown = info?.revision ?? 0;
        }
        thread.isHeld = hold;
      }),
    moveTo: (head) =>
      enqueue(async () => {
        await show({ ...thread.info, head });
        thread.set({ head });
      }),
    extend: (depth = (thread.path[0]?.depth ?? 0) - pageSize) =>
      enqueue(async () => {
        thread.path = await readFrom(depth);
        onChange();
      }),
    pathFrom: (depth) => enqueue(() => readFrom(depth)),
    set(changes) {
      thread.info = { ...thread.info, ...changes };
      unsavedInfo = { ...unsavedInfo, ...changes };
      onChange();
    },
    add(fields, beside) {
      const last = thread.path.at(-1);
      const ref = { id: fields.id ?? randomId(), depth: beside?.depth ?? (last ? last.depth + 1 : 0) };
      const inherited = vacancy?.parentId === last?.id ? vacancy?.siblingIds : undefined;
      const ids = [...(beside?.siblings.ids ?? inherited ?? []), ref.id];
      vacancy = undefined;
      const createdAt = Math.max(timestamp(), thread.info.updatedAt + 1);
      const message: ConversationMessage = {
        state: 'complete',
        ...fields,
        ...ref,
        parentId: beside ? beside.parentId : last?.id,
        createdAt,
        revision: 0,
        siblings: { index: ids.length - 1, count: ids.length, ids },
      };
      markUnsaved(message);
      if (beside) thread.path.splice(indexOf(beside));
      thread.path.push(message);
      thread.info.queued &&= thread.info.queued.filter((each) => each.id !== ref.id);
      thread.set({ head: ref, updatedAt: createdAt });
      if (!thread.info.title && isFromUser(message)) thread.set({ title: titleOf(message) });
      return message;
    },
    queue: (message) =>
      enqueue(() =>
        store.write(id, {
          info: {},
          create: shown ? undefined : blank(),
          queued: [withoutAttachments(message)],
          attachments: [[message.id, mediaData(message.parts).map(fromBase64)]],
        }),
      ),
    update(message, changes) {
      const index = indexOf(message);
      const old = thread.path[index];
      if (!old) return;
      markUnsaved((thread.path[index] = { ...old, ...changes, revision: old.revision + 1 }), old);
      thread.set({});
    },
    discard(message) {
      const index = indexOf(message);
      const first = thread.path[index];
      if (!first) return;
      for (const each of thread.path.splice(index)) {
        unsaved.set(each.id, tombstoneOf(each));
        unsavedFiles.delete(each.id);
        outdatedFiles.add(each.id);
      }
      const { parentId, depth, siblings } = first;
      vacancy = { parentId, siblingIds: siblings.ids.filter((each) => each !== first.id) };
      thread.set({ head: parentId === undefined ? undefined : { id: parentId, depth: depth - 1 } });
    },
    save: () =>
      enqueue(async () => {
        // The text is worth more than a file, so it is not lost for want of room for one.
        if (!(await write()) && hasRoomForFiles && unsavedFiles.size) {
          hasRoomForFiles = false;
          await write();
        }
      }),
    clear: () =>
      enqueue(async () => {
        if (!thread.isHeld) forget();
      }),
  };
  return thread;

  function forget(): void {
    thread.path = [];
    unsaved.clear();
    unsavedFiles.clear();
    outdatedFiles.clear();
    unsavedInfo = thread.saveError = undefined;
    isDeleted = false;
    shown = -1;
    onChange();
  }

  function markUnsaved({ siblings: _siblings, ...message }: ConversationMessage, old?: Message): void {
    const data = mediaData(message.parts);
    const oldData = mediaData(old?.parts ?? []);
    const keepsOldMedia = oldData.every((each, index) => each === data[index]);
    if (!keepsOldMedia) outdatedFiles.add(message.id);
    if (!keepsOldMedia || data.length > oldData.length) unsavedFiles.set(message.id, data.map(fromBase64));
    unsaved.set(message.id, withoutAttachments(message));
  }

  /** The memory that stands in for a lost database is empty, so what is loaded moves there. */
  function noticeFallback(): boolean {
    if (knownFallback === store.fallback) return false;
    knownFallback = store.fallback;
    shown = 0;
    for (const message of thread.path) markUnsaved(message);
    if (thread.path.length) unsavedInfo = thread.info;
    onChange();
    return true;
  }

  async function write(): Promise<boolean> {
    const info = unsavedInfo;
    if (!info || isDeleted) return true;
    const messages = [...unsaved.values()];
    const emptied = [...outdatedFiles].map((each): [string, Uint8Array[]] => [each, []]);
    const attachments = [...new Map([...emptied, ...(hasRoomForFiles ? unsavedFiles : [])])];
    const create = shown ? undefined : { ...thread.info, revision: 0 };
    const { saveError } = thread;
    try {
      const stored = await store.write(id, { info, create, messages, attachments });
      if (noticeFallback()) return await write();
      if (!stored) {
        isDeleted = true;
        onDelete();
        return true;
      }
      // What changed again during the write stays unsaved.
      for (const each of messages) {
        if (unsaved.get(each.id) !== each) continue;
        unsaved.delete(each.id);
        outdatedFiles.delete(each.id);
      }
      for (const [each, bytes] of attachments)
        if (unsavedFiles.get(each) === bytes) unsavedFiles.delete(each);
      if (unsavedInfo === info) unsavedInfo = undefined;
      if (!unsavedFiles.size) thread.saveError = undefined;
      shown = shown >= 0 && stored.revision === shown + 1 ? stored.revision : -1;
      return true;
    } catch (error) {
      thread.saveError = error as LlmError;
      return false;
    } finally {
      if (thread.saveError !== saveError) onChange();
    }
  }

  async function show(info: ConversationInfo): Promise<void> {
    const { head } = info;
    const from = Math.min(thread.path[0]?.depth ?? Infinity, (head?.depth ?? 0) + 1 - pageSize);
    thread.path = head ? await read(head.id, from, head.depth) : [];
    thread.info = { ...info, ...unsavedInfo };
    onChange();
  }

  async function readFrom(from: number): Promise<ConversationMessage[]> {
    const [first] = thread.path;
    const earlier =
      first?.depth && first.depth > from ? await read(first.parentId, from, first.depth - 1) : [];
    return [...earlier, ...thread.path];
  }

  async function read(endId: string | undefined, from: number, to: number): Promise<ConversationMessage[]> {
    const path = pathTo(await store.read(id, Math.max(from, 0), to), endId);
    // A result is of no use without its call.
    if (path[0]?.role === 'tool' && path[0].depth === from && from) return read(endId, from - 1, to);
    const known = new Map(thread.path.map((each) => [each.id, each]));
    return Promise.all(
      path.map(async (message) => {
        const old = known.get(message.id);
        const { siblings } = message;
        if (old?.revision !== message.revision)
          return { ...(await withAttachments(store, id, message)), siblings };
        return old.siblings.ids.join() === siblings.ids.join() ? old : { ...old, siblings };
      }),
    );
  }
}

function tombstoneOf({ id, depth, parentId, role, createdAt, revision }: StoredMessage): StoredMessage {
  const place = { id, depth, parentId, role, createdAt };
  return { ...place, revision: revision + 1, state: 'complete', parts: [], isDiscarded: true };
}

function titleOf({ parts }: Message): string {
  const text = textOf(parts).trim() || parts.find((part) => part.type === 'media')?.name;
  return /.{0,80}/u.exec(text ?? '')![0];
}
