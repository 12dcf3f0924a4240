import type { Chat } from '../client/chat.js';
import { delay } from '../core/async.js';
import { LlmError, messageOf } from '../core/errors.js';
import { openCalls } from '../core/messages.js';
import { isOffline, whenOnline } from '../core/online.js';
import { wasCut, type Reply } from '../core/reply.js';
import { attach } from './attach.js';
import { withHistory } from './fit/fit.js';
import { ReplyWriter } from './reply-writer.js';
import type { Thread } from './thread.js';
import { canPickUp, closeCalls, endEarly, endRun, lastTurn, type Ending } from './turn.js';

/** How long a page that began to unload must live on before we believe that it stays. */
const unloadGrace = 3000;

/** After a refusal with one of these, a companion may still have the reply for the next request. */
const passingStatuses: (number | undefined)[] = [401, 403, 410, 429, 503];

export interface ReplyOptions {
  chat: Chat;
  signal: AbortSignal;
  historyLimit?: number;
  /** The ids of calls that the user has allowed. */
  approved?: string[];
}

/** Runs the chat on the thread's history and writes what happens into it. The caller holds the lock. */
export async function writeReply(thread: Thread, options: ReplyOptions): Promise<Reply | undefined> {
  const { chat, signal } = options;
  const approved = new Set(options.approved);
  let writer: ReplyWriter;
  let isLeaving = false;
  function leave(): void {
    isLeaving = true;
    void writer.save();
  }

  thread.set({ isRunning: true, isStopping: undefined });
  for (;;) {
    writer = new ReplyWriter(thread, chat.settings.key);
    const listening = new AbortController();
    for (const type of ['beforeunload', 'pagehide']) globalThis.addEventListener?.(type, leave, listening);
    try {
      return await runOnce(thread, writer, approved, options);
    } catch (error) {
      writer.paint();
      if (isLeaving && isLostConnection(error)) {
        // Unloading fails a fetch. The reply stays stored as running, for whoever opens it next.
        await delay(unloadGrace, signal).catch(() => {});
        if (!signal.aborted) return undefined;
      }
      const ending = endingAfter(error, signal, writer);
      endEarly(thread, ending);

      // An answer that had no word yet, and that its companion no longer has, is simply asked for again.
      const isGone = ending.state === 'interrupted' && error instanceof LlmError && error.status === 404;
      if (isGone && !lastTurn(thread)!.parts.length) continue;

      const mustWait = isLostConnection(error) && isOffline() && canGoOnLater(thread);
      if (mustWait && (await waitForNetwork(thread, signal))) continue;

      if (signal.aborted) endEarly(thread, { state: 'stopped' });
      endRun(thread);
      if (ending.state === 'failed' && !signal.aborted) throw error;
      return undefined;
    } finally {
      listening.abort();
      writer.close();
    }
  }
}

async function runOnce(
  thread: Thread,
  writer: ReplyWriter,
  approved: Set<string>,
  { chat, signal, historyLimit }: ReplyOptions,
): Promise<Reply> {
  // A step that was whole, and only waited on its calls, is under way again.
  if (lastTurn(thread)?.stopReason) writer.change({ state: 'complete', error: undefined });
  if (!openCalls(thread.path).length || writer.resumeId) writer.begin();
  await writer.save();

  const withMessages = await withHistory(chat, thread, writer, { historyLimit, signal });
  const run = attach(withMessages, thread, writer, approved).stream({ signal });
  // The writer hears the events as a listener, but unread ones would pile up.
  for await (const _event of run);
  const reply = await run.reply;

  writer.commit(reply);
  if (reply.stopReason === 'approval') writer.change({ state: 'approval' });
  // A call that was cut short must not run with the next turn either.
  if (wasCut(reply)) closeCalls(thread);
  endRun(thread);
  return reply;
}

/** Only words that broke off, and that nobody has kept, need the visitor's choice. */
function canGoOnLater(thread: Thread): boolean {
  const { parts, stopReason } = lastTurn(thread)!;
  return canPickUp(thread) || !parts.length || stopReason !== undefined;
}

/** Gives false where the reply is stopped first. */
async function waitForNetwork(thread: Thread, signal: AbortSignal): Promise<boolean> {
  thread.isOffline = true;
  thread.set({});
  void thread.save();
  await whenOnline(signal).catch(() => {});
  thread.isOffline = false;
  return !signal.aborted;
}

const isLostConnection = (error: unknown) =>
  error instanceof LlmError && (error.code === 'network' || error.code === 'truncated');

/** A companion's provider gives a `cause` where the connection was lost, and none where the reply itself was cut. */
function mayBeKept(error: unknown): boolean {
  if (!(error instanceof LlmError)) return false;
  const { code, cause, status } = error;
  return code === 'network' || (code === 'truncated' && Boolean(cause)) || passingStatuses.includes(status);
}

function endingAfter(error: unknown, signal: AbortSignal, writer: ReplyWriter): Ending {
  if (signal.aborted) return { state: 'stopped' };
  const keepsPlace = mayBeKept(error);
  // The message that was being picked up has ended without this page, so that is no failure of its request.
  if (writer.resumeId && !keepsPlace) return { state: 'interrupted' };
  const { code, status, retryable, retryAfter }: Partial<LlmError> = error instanceof LlmError ? error : {};
  return {
    state: 'failed',
    error: { code, message: messageOf(error), status, retryable, retryAfter, oversized: writer.oversized },
    keepsPlace,
  };
}
