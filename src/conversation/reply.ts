import type { Chat } from '../client/chat.js';
import { delay } from '../core/async.js';
import { Draft } from '../core/draft.js';
import { LlmError, messageOf } from '../core/errors.js';
import type { ChatEvent } from '../core/events.js';
import { openCalls, textOf, textPart, type Part } from '../core/messages.js';
import type { Reply } from '../core/reply.js';
import type { Thread } from './thread.js';
import { toHistory } from './tree.js';
import { addMessage, addResult, closeCalls, endEarly, lastTurn, setCallState } from './turn.js';
import type { StoredMessage } from '../storage/conversations/types.js';

const paintInterval = 30;
const saveInterval = 400;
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
export async function writeReply(
  thread: Thread,
  { chat, signal, historyLimit, approved, resumeId }: ReplyOptions,
): Promise<Reply | undefined> {
  /** The message that is arriving. A delta touches only this, and a timer shows it. */
  let draft: Draft | undefined;
  let paintTimer: ReturnType<typeof setTimeout> | undefined;
  let saveTimer: typeof paintTimer;
  let isLeaving = false;

  const change = (changes: Partial<StoredMessage>) => thread.update(lastTurn(thread)!, changes);

  /** Starts an assistant's message, in the place of one that never got a word. */
  function begin(): void {
    const last = thread.path.at(-1);
    if (last?.role === 'assistant' && (last.state === 'streaming' || !last.parts.length)) {
      change({ state: 'streaming', error: undefined, stopReason: undefined });
    } else {
      thread.add({ role: 'assistant', parts: [], state: 'streaming', author: chat.settings.key });
    }
  }

  function paint(): void {
    clearTimeout(paintTimer);
    paintTimer = undefined;
    const parts = draft?.parts();
    // A replay begins at the start, and must not take back what the user has already read.
    if (parts && !(resumeId && lengthOf(parts) < lengthOf(lastTurn(thread)!.parts))) change({ parts });
  }

  function save(): Promise<void> {
    clearTimeout(saveTimer);
    saveTimer = undefined;
    if (paintTimer) paint();
    return thread.save();
  }

  function hear(event: ChatEvent): void {
    saveTimer ??= setTimeout(save, saveInterval);
    switch (event.type) {
      case 'message-start':
        begin();
        draft = new Draft();
        change({ provider: event.provider, model: event.model, resumeId: event.resumeId ?? resumeId });
        if (event.resumeId) void save();
        break;
      case 'message-complete': {
        const { message, stopReason, citations, usage } = event;
        draft = resumeId = undefined;
        change({
          ...message,
          state: 'complete',
          stopReason,
          citations,
          usage,
          activeCalls: undefined,
          resumeId,
        });
        break;
      }
      case 'tool-start':
      case 'approval-request': {
        const state = event.type === 'tool-start' ? 'writing' : 'approval';
        if (!approved?.includes(event.toolId))
          setCallState(thread, event.toolId, { name: event.toolName, state });
        break;
      }
      case 'tool-result':
        addResult(thread, event.result);
        void save();
        break;
      case 'correction':
        addMessage(thread, event.message);
        break;
      case 'tool-input-delta':
      case 'run-complete':
        break;
      default:
        draft?.add(event);
        if ('part' in event && event.part.type === 'tool-call') setCallState(thread, event.part.id);
        paintTimer ??= setTimeout(paint, paintInterval);
    }
  }

  function leave(): void {
    isLeaving = true;
    void save();
  }
  const listening = new AbortController();
  for (const type of ['beforeunload', 'pagehide']) globalThis.addEventListener?.(type, leave, listening);

  try {
    // A step that was whole, and only waited on its calls, is under way again.
    if (lastTurn(thread)?.stopReason) change({ state: 'complete', error: undefined });
    if (!openCalls(thread.path).length || resumeId) begin();
    thread.set({ isRunning: true });
    await save();
    const path = await thread.pathFrom(thread.info.head!.depth - historyLimit);
    const run = (resumeId ? chat.resume(resumeId) : chat)
      .meta({ conversationId: thread.info.id })
      .messages(
        toHistory(
          path.filter((message) => message.state !== 'streaming'),
          historyLimit,
        ),
      )
      .approve((call, context) => approved?.includes(call.id) || chat.settings.approve?.(call, context))
      .use({
        name: 'conversation',
        step(context, next) {
          context.signal.throwIfAborted();
          begin();
          return next();
        },
        async tool({ call, signal }, next) {
          signal.throwIfAborted();
          // A later step may reuse the id, and must ask again.
          approved = approved?.filter((id) => id !== call.id);
          setCallState(thread, call.id, { name: call.name, state: 'running' });
          await save();
          return next();
        },
      })
      .on(hear)
      .stream({ signal });
    // Nothing reads the events here, and unread ones would pile up.
    for await (const _event of run);
    const result = await run.reply;
    // Agent middleware has the last word, and its change is told by no event.
    const { parts } = lastTurn(thread)!;
    if (!result.toolCalls.length && result.text !== textOf(parts))
      change({ parts: [...parts.filter((part) => part.type !== 'text'), textPart(result.text)] });
    if (result.stopReason === 'approval') change({ state: 'approval' });
    // A call that was cut short must not run with the next turn either.
    if (result.stopReason === 'max_tokens' || result.stopReason === 'content_filter') closeCalls(thread);
    thread.set({ isRunning: false });
    return result;
  } catch (error) {
    paint();
    const { code, retryable, retryAfter }: Partial<LlmError> = error instanceof LlmError ? error : {};
    if (isLeaving && (code === 'network' || code === 'truncated')) {
      // Unloading fails a fetch. The reply stays stored as running, for whoever opens it next.
      await delay(unloadGrace, signal).catch(() => {});
      if (!signal.aborted) return undefined;
    }
    const isFailure = !signal.aborted && !resumeId;
    endEarly(
      thread,
      isFailure
        ? { state: 'failed', error: { code, message: messageOf(error), retryable, retryAfter } }
        : { state: signal.aborted ? 'stopped' : 'interrupted' },
    );
    thread.set({ isRunning: false });
    if (isFailure) throw error;
    return undefined;
  } finally {
    listening.abort();
    clearTimeout(paintTimer);
    clearTimeout(saveTimer);
  }
}

const lengthOf = (parts: Part[]) => textOf(parts).length + textOf(parts, 'reasoning').length;
