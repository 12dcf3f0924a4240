import type { LlmError } from '../../core/errors.js';
import { retrying } from '../../providers/companion/retrying.js';
import type { CallChange } from '../../storage/calls/types.js';
import { isRefusal } from './refusal.js';
import { forgetUnclosed, noteUnclosed, unclosedCalls } from './unclosed-calls.js';

type Post = (id: string, change: CallChange, signal: AbortSignal) => Promise<unknown>;

/** Milliseconds for which `ended`, or the next call, waits on a close. It goes on in the background after that. */
const patience = 5000;
const retryInterval = 20_000;

/** Sends the `close` of calls to the companion at `url`. An end is sent until it has arrived, by the next page if need be. */
export function createCloser(url: string, post: Post) {
  let timer: ReturnType<typeof setTimeout> | undefined;

  async function send(id: string, change: CallChange): Promise<void> {
    const { end } = change;
    const signal = AbortSignal.timeout(end ? patience : 30_000);
    if (end) noteUnclosed(url, id, end.reason, change);
    const sent = retrying(() => post(id, change, signal), signal);
    await (end ? track(id, sent) : sent);
  }

  async function track(id: string, sent: Promise<unknown>): Promise<void> {
    try {
      await sent;
      forgetUnclosed(id);
    } catch (error) {
      // Another user, or another agent's line, is told that there is no such call. Its own may yet come.
      const isForAnother = [401, 403, 404].includes((error as LlmError).status ?? 0);
      if (!isRefusal(error) || (error as LlmError).retryable) tryAgainLater();
      else if (!isForAnother) forgetUnclosed(id);
      throw error;
    }
  }

  function tryAgainLater(): void {
    globalThis.addEventListener?.('online', sendOverdue);
    timer ??= setTimeout(sendOverdue, retryInterval);
    timer.unref?.();
  }

  async function sendOverdue(this: void): Promise<void> {
    globalThis.removeEventListener?.('online', sendOverdue);
    clearTimeout(timer);
    timer = undefined;
    const sendOne = ([id, change]: [string, CallChange]) =>
      track(id, post(id, change, AbortSignal.timeout(patience)));
    await Promise.allSettled(unclosedCalls(url).map(sendOne));
  }

  return { send, sendOverdue };
}
