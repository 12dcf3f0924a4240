import type { Chat } from '../client/chat.js';
import { delay } from '../core/async.js';
import { LlmError, messageOf } from '../core/errors.js';
import { openCalls } from '../core/messages.js';
import { wasCut, type Reply } from '../core/reply.js';
import type { StoredMessage } from '../storage/conversations/types.js';
import { toHistory } from './history.js';
import { ReplyWriter } from './reply-writer.js';
import type { Thread } from './thread.js';
import { closeCalls, endEarly, lastTurn, setCallState } from './turn.js';

/** How long a page that began to unload must live on before we believe that it stays. */
const unloadGrace = 3000;

export interface ReplyOptions {
  chat: Chat;
  signal: AbortSignal;
  historyLimit: number;
  /** The ids of calls that the user has allowed. */
  approved?: string[];
  /** Picks up the last message where a companion still has it. */
  resumeId?: string;
}

/** Runs the chat on the thread's history and writes what happens into it. The caller holds the lock. */
export async function writeReply(thread: Thread, options: ReplyOptions): Promise<Reply | undefined> {
  const { chat, signal, historyLimit, resumeId } = options;
  const writer = new ReplyWriter(thread, { author: chat.settings.key, resumeId });
  let isLeaving = false;
  function leave(): void {
    isLeaving = true;
    void writer.save();
  }
  const listening = new AbortController();
  for (const type of ['beforeunload', 'pagehide']) globalThis.addEventListener?.(type, leave, listening);

  try {
    // A step that was whole, and only waited on its calls, is under way again.
    if (lastTurn(thread)?.stopReason) writer.change({ state: 'complete', error: undefined });
    if (!openCalls(thread.path).length || resumeId) writer.begin();
    thread.set({ isRunning: true });
    await writer.save();

    const path = await thread.pathFrom(thread.info.head!.depth - historyLimit);
    const run = attach(thread, writer, options).messages(toHistory(path, historyLimit)).stream({ signal });
    // The writer hears the events as a listener, but unread ones would pile up.
    for await (const _event of run);
    const reply = await run.reply;

    writer.commit(reply);
    if (reply.stopReason === 'approval') writer.change({ state: 'approval' });
    // A call that was cut short must not run with the next turn either.
    if (wasCut(reply)) closeCalls(thread);
    thread.set({ isRunning: false });
    return reply;
  } catch (error) {
    writer.paint();
    if (isLeaving && isLostConnection(error)) {
      // Unloading fails a fetch. The reply stays stored as running, for whoever opens it next.
      await delay(unloadGrace, signal).catch(() => {});
      if (!signal.aborted) return undefined;
    }
    const ending = endingAfter(error, signal, writer);
    endEarly(thread, ending);
    thread.set({ isRunning: false });
    if (ending.state === 'failed') throw error;
    return undefined;
  } finally {
    listening.abort();
    writer.close();
  }
}

/** The chat, with the conversation's id, the user's approvals and the writer. */
function attach(thread: Thread, writer: ReplyWriter, { chat, approved, resumeId }: ReplyOptions): Chat {
  const conversationId = thread.info.id;
  const allowed = new Set(approved);
  return (resumeId ? chat.resume(resumeId) : chat)
    .conversationId(conversationId)
    .meta({ conversationId })
    .approve((call, context) => {
      // An approval counts once, since a later step may use the same id.
      if (allowed.delete(call.id)) return true;
      setCallState(thread, call.id, { name: call.name, state: 'approval' });
      return chat.settings.approve?.(call, context);
    })
    .use({
      name: 'conversation',
      step({ signal }, next) {
        signal.throwIfAborted();
        allowed.clear();
        writer.begin();
        return next();
      },
      async tool({ call, signal }, next) {
        signal.throwIfAborted();
        setCallState(thread, call.id, { name: call.name, state: 'running' });
        // A page that is lost during the run must find that the tool was begun.
        await writer.save();
        return next();
      },
    })
    .on((event) => writer.hear(event));
}

const isLostConnection = (error: unknown) =>
  error instanceof LlmError && (error.code === 'network' || error.code === 'truncated');

function endingAfter(
  error: unknown,
  signal: AbortSignal,
  writer: ReplyWriter,
): Pick<StoredMessage, 'state' | 'error'> {
  if (signal.aborted) return { state: 'stopped' };
  // Nobody in this page asked for a message that was being picked up, so its loss is no failure of theirs.
  if (writer.resumeId) return { state: 'interrupted' };
  const { code, retryable, retryAfter }: Partial<LlmError> = error instanceof LlmError ? error : {};
  return { state: 'failed', error: { code, message: messageOf(error), retryable, retryAfter } };
}
