import { LlmError } from '../core/errors.js';
import { openCalls } from '../core/messages.js';
import { withAttachments } from './attachments.js';
import { writeReply, type ReplyOptions } from './reply.js';
import type { Thread } from './thread.js';
import { addMessage, lastTurn, markInterrupted } from './turn.js';
import type { ConversationStore, QueuedMessage } from '../storage/conversations/types.js';

/**
 * How long opening waits for the lock of a running reply, in milliseconds. Mostly the page that wrote the reply
 * has gone, and the first snapshot can then say so.
 */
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
  let onTakeOver: (() => void) | undefined;
  const unwatch = store.watch((changed) => {
    if (changed === id) void sync();
  });

  /** Runs `work` on the conversation as it is now, while no other tab can change it, and saves. */
  async function withLock<Result>(work: () => Result | Promise<Result>): Promise<Result> {
    if (isClosed) throw new LlmError('invalid_request', 'The conversation is closed.');
    try {
      return await store.lock(id, async () => {
        await thread.load(true);
        try {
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
    const { state, resumeId, activeCalls = [] } = lastTurn(thread) ?? {};
    if (state === 'streaming' && resumeId) {
      await writeReply(thread, { ...currentSettings(), resumeId });
      return;
    }
    markInterrupted(thread);
    const awaitsApproval = lastTurn(thread)?.state === 'approval';
    if (awaitsApproval || !openCalls(thread.path).length) return;
    // The calls that are still open are those that a companion runs at most once, so they are safe to repeat.
    await writeReply(thread, { ...currentSettings(), approved: activeCalls.map((call) => call.id) });
  }

  /** Catches up. Where another tab has work under way, it waits in line in case that tab dies. */
  async function sync(): Promise<void> {
    if (isClosed) return thread.clear();
    await thread.load().catch(() => {});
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
