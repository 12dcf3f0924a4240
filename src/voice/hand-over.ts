import type { Conversation } from '../conversation/types.js';
import { abortable, follow } from '../core/async.js';
import { messageOf } from '../core/errors.js';
import type { CallRecord } from '../storage/calls/types.js';
import { summaryMessages, transcriptMessages, type CallMessage } from './call-messages.js';
import { debtOf, type Debt, type Note } from './hand-over-notes.js';
import { askForSummary } from './summary.js';
import type { VoiceCallOptions } from './types.js';

export type PrepareHandOver = typeof prepareHandOver;

type Options = Pick<VoiceCallOptions, 'conversation' | 'addToConversation' | 'summarize' | 'store'>;

export interface HandOverTerms {
  /** Ends the wait for a summary, so that the transcript stands in. */
  signal?: AbortSignal;
  warn?: (message: string) => void;
  /** Hears when the messages are in, which may be before the summary is on every copy of the record. */
  onAdded?: () => void;
}

type HandOver = (
  record: CallRecord,
  setSummary: (summary: string) => Promise<unknown>,
  terms?: HandOverTerms,
) => Promise<void>;

/** Milliseconds to wait for a summary before the transcript stands in. */
const summaryWithin = 20_000;

/**
 * Gives the function that lets the next typed turn know of a call, where that was asked for. A page that is left
 * or dies before that is done leaves a note for `recoverCalls`. `added` counts the messages that are in already.
 */
export function prepareHandOver(callId: string, options: Options, added = 0): HandOver {
  const { conversation, addToConversation: addition, summarize, store } = options;
  if (!conversation || !addition) {
    return async (record, setSummary) => {
      const summary = record.transcript.length ? (record.summary ?? (await summarize?.(record))) : undefined;
      if (summary) await setSummary(summary);
    };
  }
  const note = { addition, added };
  // Without a record in the browser, a later page would have nothing to add.
  const debt = store ? debtOf(conversation.id, callId) : undefined;
  return handOverTo(conversation, { summarize, debt }, note, debt?.begin(note));
}

/** The same for a debt that is held, or will be once `holding` has settled. */
export function handOverTo(
  conversation: Conversation,
  { summarize, debt }: Pick<Options, 'summarize'> & { debt?: Debt },
  note: Note,
  holding?: Promise<void>,
): HandOver {
  const pending = new AbortController();
  let isOurs = Promise.resolve(holding).then(() => true);
  let isHeld = true;

  function onPageHide(): void {
    if (!debt || !isHeld) return;
    isHeld = false;
    debt.leave(note);
    // The Back button can bring this page to life again, before or after another has done the work.
    const shown = new Promise((resolve) => addEventListener('pageshow', resolve, { once: true }));
    isOurs = shown.then(async () => {
      const taken = await debt.take();
      // A note that has moved on was another page's work, and stays so.
      isHeld = taken?.addition === note.addition && taken.added <= note.added;
      if (taken && !isHeld) debt.leave(taken);
      return isHeld;
    });
  }
  globalThis.addEventListener?.('pagehide', onPageHide, { signal: pending.signal });

  async function add(messages: CallMessage[]): Promise<void> {
    while (note.added < messages.length && (await isOurs)) {
      // A result is sent off with its call, so that no other message can come between the two.
      const count = messages[note.added + 1]?.role === 'tool' ? 2 : 1;
      await Promise.all(messages.slice(note.added, note.added + count).map(append));
    }
  }

  async function append(message: CallMessage): Promise<void> {
    await conversation.append(message);
    note.added++;
    debt?.update(note);
  }

  /** Gives undefined where there is none in time. */
  async function summaryOf(record: CallRecord, { signal, warn }: HandOverTerms): Promise<string | undefined> {
    if (record.summary) return record.summary;
    const wait = new AbortController();
    const unfollow = follow(wait, signal);
    const timer = setTimeout(
      () => wait.abort(new DOMException('It took too long.', 'TimeoutError')),
      summaryWithin,
    );
    try {
      wait.signal.throwIfAborted();
      const asked = summarize ? summarize(record) : askForSummary(conversation, record, wait.signal);
      return (await abortable(asked, wait.signal)) || undefined;
    } catch (error) {
      if (!signal?.aborted)
        warn?.(`The call got no summary, so its transcript stands in. ${messageOf(error)}`);
      return undefined;
    } finally {
      clearTimeout(timer);
      unfollow();
    }
  }

  const addCall: HandOver = async (record, setSummary, terms = {}) => {
    const wantsSummary = note.addition === 'summary' && record.transcript.length > 0;
    const summary = wantsSummary && (await isOurs) ? await summaryOf(record, terms) : undefined;
    if (!(await isOurs)) return;
    if (summary) {
      const added = add(summaryMessages(record, summary)).then(terms.onAdded);
      await Promise.all([added, setSummary(summary)]);
      return;
    }
    note.addition = 'transcript';
    debt?.update(note);
    await add(transcriptMessages(record));
    terms.onAdded?.();
  };

  return async (record, setSummary, terms) => {
    const isSummaryForRecord = note.addition === 'transcript' && record.transcript.length > 0;
    try {
      await addCall(record, setSummary, terms);
      if (!(await isOurs)) return;
      debt?.settle();
    } catch (error) {
      if (isHeld) debt?.leave(note);
      throw error;
    } finally {
      pending.abort();
    }
    const summary = isSummaryForRecord && !record.summary ? await summarize?.(record) : undefined;
    if (summary) await setSummary(summary);
  };
}
