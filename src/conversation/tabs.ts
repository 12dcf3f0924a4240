import { randomId } from '../core/bytes.js';
import { LlmError } from '../core/errors.js';
import type { Reply } from '../core/reply.js';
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
    if (settleLeftReply(thread)) await runReply(currentSettings());
  }

  /** Other tabs wait on a lock of the reply's own. One that froze in line for the conversation's would block every tab. */
  function runReply(options: ReplyOptions): Promise<Reply | undefined> {
    const writerId = randomId();
    thread.set({ writerId });
    return store.lock(writerId, () => writeReply(thread, options));
  }

  async function heedStop(): Promise<void> {
    const stored = await store.get(id).catch(() => undefined);
    if (stored?.isRunning && stored.isStopping) stopHere();
  }

  /** Whoever holds the lock next marks the reply as stopped. */
  async function stopElsewhere(): Promise<void> {
    await store.write(id, { info: { isStopping: true } });
    await new Promise((resolve) => setTimeout(resolve, stopPatience));
    const { isRunning, isStopping } = (await store.get(id)) ?? {};
    // A tab can also freeze with the lock before its reply has begun.
    if (isRunning ? isStopping : lock.isAwaited()) await lock.replace();
  }

  /** Catches up. Where another tab has work under way, it waits in line in case that tab dies. */
  async function sync(): Promise<void> {
    if (isClosed) return thread.clear();
    await thread.load().catch(() => {});
    lock.recheck();
    void watchOtherTabs();
  }

  /** The lock that shows another tab to be alive: that of its reply, or of its message that waits its turn. */
  function currentHolder(): string | undefined {
    const { isRunning, writerId = id, queued } = thread.info;
    if (thread.isHeld) return undefined;
    if (isRunning) return writerId;
    // While saving fails, this tab does not follow the store, so its queue may be out of date.
    return thread.saveError ? undefined : queued?.[0]?.id;
  }

  async function watchOtherTabs(): Promise<void> {
    if (isRecovering || isClosed) return;
    const holder = currentHolder();
    if (!holder) return;
    const orphan = thread.info.queued?.find((each) => each.id === holder);
    isRecovering = true;
    try {
      const isFree = await lock.outlast(holder, () => currentHolder() === holder);
      if (isClosed) return;
      await thread.load();
      // A reply is also left behind by a takeover, while a waiting message stays its sender's.
      const isLeft = currentHolder() === holder && (isFree || !orphan);
      if (isLeft) await withLock(() => recover(orphan));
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
    runReply,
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
