import { LlmError } from '../core/errors.js';
import { withAttachments } from './attachments.js';
import { conversationLock } from './lock.js';
import { writeReply, type ReplyOptions } from './reply.js';
import type { Thread } from './thread.js';
import { addMessage, markInterrupted, settleLeftReply } from './turn.js';
import type { ConversationStore, QueuedMessage } from '../storage/conversations/types.js';

/**
 * How long opening waits for the lock of a running reply, in milliseconds. Mostly the page that wrote the reply
 * has gone, and the first snapshot can then say so.
 */
const takeOverWait = 200;

/** How long the tab that writes a reply has to answer a stop, in milliseconds, before it loses the conversation. */
const stopPatience = 2000;

interface TabOptions {
  thread: Thread;
  store: ConversationStore;
  id: string;
  stopHere: () => void;
  /** For a reply that this tab takes over. */
  currentSettings: () => ReplyOptions;
}

/** Shares a conversation among tabs: one writes at a time, the others follow, and one takes over from a tab that dies. */
export function joinTabs({ thread, store, id, stopHere, currentSettings }: TabOptions) {
  const lock = conversationLock(store, thread, id);
  let isRecovering = false;
  let isClosed = false;
  let onTakeOver: (() => void) | undefined;
  const unwatch = store.watch((changed) => {
    if (changed === id) void (thread.isHeld ? heedStop() : sync());
  });

  /** Runs `work` on the conversation as it is now, while no other tab can change it, and saves. */
  async function withLock<Result>(work: () => Result | Promise<Result>): Promise<Result> {
    if (isClosed) throw new LlmError('invalid_request', 'The conversation is closed.');
    try {
      return await lock.hold(work);
    } finally {
      await sync();
    }
  }

  /** Makes a change of this tab's own, which ends any reply that another tab left unfinished. */
  function exclusively<Result>(work: () => Result | Promise<Result>): Promise<Result> {
    return withLock(() => {
      // A tab that was still writing the reply would hold the lock, so that tab is gone.
      if (thread.info.isRunning) markInterrupted(thread);
      return work();
    });
  }

  /** Takes over a reply whose tab is gone, or else `orphan`, a queued message whose sender no longer waits. */
  async function recover(orphan?: QueuedMessage): Promise<void> {
    onTakeOver?.();
    if (isClosed) return;
    if (!thread.info.isRunning) {
      const isStillQueued = orphan && thread.info.queued?.some((each) => each.id === orphan.id);
      if (!isStillQueued) return;
      addMessage(thread, await withAttachments(store, id, orphan));
    }
    if (settleLeftReply(thread)) await writeReply(thread, currentSettings());
  }

  async function isAskedToStop(): Promise<boolean> {
    const { isRunning, isStopping } = (await store.get(id)) ?? {};
    return Boolean(isRunning && isStopping);
  }

  async function heedStop(): Promise<void> {
    if (await isAskedToStop().catch(() => false)) stopHere();
  }

  /** Whoever holds the lock next marks the reply as stopped. */
  async function stopElsewhere(): Promise<void> {
    await store.write(id, { info: { isStopping: true } });
    await new Promise((resolve) => setTimeout(resolve, stopPatience));
    if (await isAskedToStop()) await lock.replace();
  }

  /** Catches up. Where another tab has work under way, it waits in line in case that tab dies. */
  async function sync(): Promise<void> {
    if (isClosed) return thread.clear();
    await thread.load().catch(() => {});
    lock.checkName();
    void watchOtherTabs();
  }

  async function watchOtherTabs(): Promise<void> {
    if (thread.isHeld || isRecovering) return;
    const { isRunning, queued } = thread.info;
    // While saving fails, this tab does not follow the store, so its queue may be out of date.
    const nextQueued = isRunning || thread.saveError ? undefined : queued?.[0];
    if (!isRunning && !nextQueued) return;
    isRecovering = true;
    try {
      // The sender of a queued message holds the lock on its id for as long as it waits.
      if (nextQueued) await store.lock(nextQueued.id, async () => {});
      await withLock(() => recover(nextQueued));
    } catch {
      // The conversation is closed, or the failure shows on the message.
      return;
    } finally {
      isRecovering = false;
    }
    void watchOtherTabs();
  }

  return {
    exclusively,
    stopElsewhere: () => stopElsewhere().catch(() => {}),
    isClosed: () => isClosed,
    /** Call it once the thread has loaded. */
    async begin(): Promise<void> {
      void watchOtherTabs();
      if (!thread.info.isRunning) return;
      await new Promise<void>((resolve) => {
        onTakeOver = resolve;
        setTimeout(resolve, takeOverWait);
      });
    },
    close(): void {
      isClosed = true;
      unwatch();
    },
  };
}
