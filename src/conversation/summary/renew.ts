import type { Chat } from '../../client/chat.js';
import { LlmError, messageOf } from '../../core/errors.js';
import type { Message } from '../../core/messages.js';
import { isOffline } from '../../core/online.js';
import type { Reply } from '../../core/reply.js';
import { sumUsage, type Usage } from '../../core/usage.js';
import type { StoredSummary } from '../../storage/conversations/cut.js';
import { overflowOf } from '../fit/overflow.js';
import type { ReplyWriter } from '../reply-writer.js';
import { askingBy } from '../request-id.js';
import type { Thread } from '../thread.js';
import { lastTurn } from '../turn.js';
import { firstBatch } from './batch.js';
import { noteRoom, smallestWindow, transcriptRoom } from './room.js';
import { withSummary } from './stored.js';
import { summarize } from './summarize.js';
import { isSummarized } from './transcript.js';

/** For one reply. What a long history leaves over is caught up with at the next cuts. */
const mostRequests = 6;

const tooLarge = Symbol();

/** A move of the cut. */
export interface Move {
  /** The depth at which the model's view began, and that at which it begins now. */
  wasFrom: number;
  from: number;
  last?: StoredSummary;
  /** Tokens. */
  window: number;
  isRemote: boolean;
  signal: AbortSignal;
}

/** Keeps the summary up with the cuts of one run. */
export class Summarizer {
  readonly #chat: Chat;
  readonly #thread: Thread;
  readonly #writer: ReplyWriter;
  readonly #warnings: string[] = [];
  #usage?: Usage;
  #requestsLeft = mostRequests;

  constructor(chat: Chat, thread: Thread, writer: ReplyWriter) {
    const conversationId = thread.info.id;
    this.#chat = chat.conversationId(conversationId).meta({ conversationId });
    this.#thread = thread;
    this.#writer = writer;
  }

  /** The run's reply, with what its summaries cost and why any failed. */
  addTo(reply: Reply): Reply {
    const usage = this.#usage ? sumUsage(reply.usage, this.#usage) : reply.usage;
    return { ...reply, usage, warnings: [...reply.warnings, ...this.#warnings] };
  }

  /** Puts the summary of what a move has left out on the answer that is being asked for. After a failure that is the last one. */
  async renew(move: Move): Promise<void> {
    const { usage } = this.#summary ?? {};
    this.#change({ text: '', to: 0, ...move.last, usage, isRenewing: true });
    try {
      await this.#catchUp(move);
    } catch (error) {
      if (move.signal.aborted || mayComeLater(error, move)) throw error;
      this.#requestsLeft = 0;
      this.#warnings.push(`Earlier messages were left out without a summary. ${messageOf(error)}`);
    } finally {
      this.#change({ isRenewing: undefined });
    }
  }

  async #catchUp(move: Move): Promise<void> {
    const { wasFrom, from } = move;
    const outline = await this.#thread.outlineFrom(this.#summary!.to);
    const leftOut = outline.filter(
      (each) => each.depth < from && each.parts.length > 0 && isSummarized(each),
    );
    let { window } = move;

    while (this.#requestsLeft > 0) {
      const { text, to } = this.#summary!;
      const due = leftOut.filter(({ depth }) => depth >= to);
      if (!due.length) return this.#change({ to: Math.max(to, from) });
      if (window < smallestWindow) throw new Error('The window is too small for one.');
      const batch = firstBatch(due, transcriptRoom(window) - noteRoom(window));
      const end = due[batch.length]?.depth ?? from;
      const outcome = await this.#ask(withSummary(batch, text, window), `${to}-${end}`, window, move.signal);
      if (outcome === tooLarge) {
        window = Math.floor(window / 2);
        continue;
      }
      this.#requestsLeft--;
      if (typeof outcome === 'string') {
        this.#change({ text: outcome, to: end });
        continue;
      }
      if (to >= wasFrom) throw outcome;
      // Messages that have had a second chance are passed over, or they would hold up all later ones.
      this.#change({ to: Math.min(end, wasFrom), isPartial: true });
      this.#warnings.push(`Some earlier messages stay out of the summary for good. ${outcome.message}`);
    }
  }

  /** Gives the failure where the model has read or refused the messages, and has not summarised them. */
  async #ask(messages: Message[], range: string, window: number, signal: AbortSignal) {
    await this.#writer.save();
    // The id follows from what is asked, so a page that asks again after a reload gets the answer that was paid for.
    const withId = askingBy(`${lastTurn(this.#thread)!.id}-${range}-${window}`);
    const chat = this.#chat.use({
      provider: (context, next) => next({ ...context, provider: withId(context.provider) }),
    });
    try {
      const { text, usage } = await summarize(chat, messages, window, signal);
      this.#usage = sumUsage(this.#usage, usage);
      this.#change({ usage: sumUsage(this.#summary!.usage, usage) });
      return text || new Error('The model gave none.');
    } catch (error) {
      if (!(error instanceof LlmError) || error.code === 'quota') throw error;
      if (overflowOf(error)) return tooLarge;
      if (error.code === 'invalid_request') return error;
      throw error;
    }
  }

  get #summary(): StoredSummary | undefined {
    return lastTurn(this.#thread)!.summary;
  }

  #change(changes: Partial<StoredSummary>): void {
    this.#writer.change({ summary: { ...this.#summary!, ...changes } });
  }
}

/** The reply could not be asked for now either, and a companion may have the summary ready when it can. */
function mayComeLater(error: unknown, { isRemote }: Move): boolean {
  if (!(error instanceof LlmError)) return false;
  const isLost = error.code === 'network' || (error.code === 'truncated' && error.cause !== undefined);
  return isLost && (isRemote || isOffline());
}
