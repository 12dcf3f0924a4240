import { LlmError } from '../core/errors.js';
import { openCalls } from '../core/messages.js';
import { withAttachments } from './attachments.js';
import { writeReply, type ReplyOptions } from './reply.js';
import type { Thread } from './thread.js';
import { addMessage, lastTurn, markInterrupted } from './turn.js';
import type { ConversationStore, QueuedMessage } from '../storage/conversations/types.js';

const takeOverWait = 200;

interface TabOptions {
  thread: Thread;
  store: ConversationStore;
  id: string;
  onChange: () => void;
  /** For a reply that this tab takes over. */
  currentSettings: () => ReplyOptions;
}

/** Shares a conversation among tabs: one writes at a time, the others follow, and one takes over from a tab that dies. */
export function joinTabs({ thread, store, id, onChange, currentSettings }: TabOptions) {
  let isRecovering = false;
  let isClosed = false;
  /** A queued message whose sender no longer waits. */
  let orphan: QueuedMessage | undefined;
  let onTakeOver: (() => void) | undefined;
  const unwatch = store.watch((changed) => changed === id && void sync());

  /** Changes the conversation as it is now, while no other tab can. */
  async function exclusively<Result>(work: () => Result | Promise<Result>): Promise<Result> {
    if (isClosed) throw new LlmError('invalid_request', 'The conversation is closed.');
    try {
      return await store.lock(id, async () => {
        await thread.load(true);
        try {
          // Whoever began that reply would still hold the lock, so it is gone.
          if (thread.info.isRunning && work !== recover) markInterrupted(thread);
          return await work();
        } finally {
          await thread.save();
          thread.isHeld = false;
          onChange();
        }
      });
    } finally {
      await sync();
    }
  }

  /** Takes over a reply, or else a queued message, whose tab is gone. What a companion holds is safe to go on with. */
  async function recover(): Promise<unknown> {
    onTakeOver?.();
    if (isClosed) return undefined;
    if (!thread.info.isRunning) {
      if (!thread.info.queued?.some((each) => each.id === orphan?.id)) return undefined;
      addMessage(thread, await withAttachments(store, id, orphan!));
    }
    const { state, resumeId, activeCalls = [] } = lastTurn(thread) ?? {};
    if (state === 'streaming' && resumeId) return writeReply(thread, { ...currentSettings(), resumeId });
    markInterrupted(thread);
    if (lastTurn(thread)?.state === 'approval' || !openCalls(thread.path).length) return undefined;
    return writeReply(thread, { ...currentSettings(), approved: activeCalls.map((call) => call.id) });
  }

  /** Catches up. Where another tab has work under way, it waits in line in case that tab dies. */
  async function sync(): Promise<void> {
    if (isClosed) return thread.clear();
    await thread.load().catch(() => {});
    void watchOtherTabs();
  }

  async function watchOtherTabs(): Promise<void> {
    const { isRunning, queued } = thread.info;
    // While saving fails, this tab does not follow the store, so its queue may be out of date.
    const waiting = !thread.saveError && queued?.[0];
    if (!(isRunning || waiting) || thread.isHeld || isRecovering) return;
    isRecovering = true;
    try {
      if (waiting && !isRunning) orphan = await store.lock(waiting.id, async () => waiting);
      await exclusively(recover);
    } catch {
      // It is closed, or the failure shows on the message.
      return;
    } finally {
      isRecovering = false;
    }
    void watchOtherTabs();
  }

  return {
    exclusively,
    isClosed: () => isClosed,
    /** Call it once the thread has loaded. */
    async begin(): Promise<void> {
      void watchOtherTabs();
      // Mostly the page before has gone, and the first snapshot can say so.
      if (thread.info.isRunning)
        await new Promise<void>((resolve) => setTimeout((onTakeOver = resolve), takeOverWait));
    },
    close(): void {
      isClosed = true;
      unwatch();
    },
  };
}
