import type { Chat } from '../../client/chat.js';
import { applyCut, type Entry } from '../../client/history/cut.js';
import { checkHistory } from '../../client/history/setting.js';
import type { Middleware, Next, StepContext, Target } from '../../client/middleware.js';
import type { OutputEvent } from '../../core/events.js';
import type { HistorySetting } from '../../core/history.js';
import type { Remote, RemoteSettings } from '../../core/provider.js';
import type { Step } from '../../core/reply.js';
import type { Limits, StoredCut } from '../../storage/conversations/cut.js';
import type { ReplyWriter } from '../reply-writer.js';
import { Summarizer } from '../summary/renew.js';
import { latestSummary, sentSummary, withSummary } from '../summary/stored.js';
import type { Thread } from '../thread.js';
import { lastTurn } from '../turn.js';
import { basisOf, nameOf, remoteBasisOf } from './basis.js';
import { overflowOf } from './overflow.js';
import { oversizedIn } from './oversized.js';
import { placeMessages } from './place.js';
import { readHistory } from './read.js';
import { cutAfter, isRefusal, suspectsIn, withoutSuspects } from './refusals.js';
import { forStorage } from './stored-cut.js';
import { fitWindow, summaryWindowOf, windowOf, type Window } from './window.js';

/** Each try keeps about a third of the last, so these reach a small window from millions of tokens. */
const mostTries = 8;

const movedWarning = 'Some of the conversation was left out or shortened to make room.';

const ownerWarning = "The companion's agent decides history.summarize, so the page's was ignored.";

/** The chat with the thread's messages. Each step's request is fitted to its model, and sent again in a smaller form where that refuses it. */
export async function withHistory(
  chat: Chat,
  thread: Thread,
  writer: ReplyWriter,
  { historyLimit, signal: runSignal }: { historyLimit?: number; signal: AbortSignal },
): Promise<Chat> {
  const history = await readHistory(thread, await basisOf(chat, historyLimit, runSignal));
  const suspects = suspectsIn(history.path);
  const summarizer = new Summarizer(chat, thread, writer);
  /** The messages that may hold the summary. The loaded ones come last, since they are the newer copies. */
  const knownPath = () => [...history.path, ...thread.path];
  let setting: HistorySetting | undefined;
  /** Where the next step starts from. */
  let lasting = history.cut;
  /** The model that was asked last, which may be a fallback. */
  let asked: Target | undefined;
  let outage: { remote: Remote; error: unknown } | undefined;

  /** A failure is kept for the provider's own call, so that a fallback takes over and nobody waits twice. */
  async function remoteSettings({
    provider: { remote },
    signal,
  }: StepContext): Promise<RemoteSettings | undefined> {
    outage = undefined;
    return remote?.settings(signal).catch((error: unknown) => {
      outage = { remote, error };
      return undefined;
    });
  }

  /** A refused message that the window cannot take whole keeps only its start, since every later turn pays for what stays. */
  function firstCut(entries: Entry[], window: Window, learnt?: Limits): StoredCut {
    const cut = fitWindow(entries, lasting, window, learnt);
    const tooLarge = suspects.filter((depth) => cut.shortened[depth] !== lasting.shortened[depth]);
    const start = tooLarge.length > 0 && withoutSuspects({ entries, suspects: tooLarge }, lasting);
    return start ? fitWindow(entries, start, window, learnt) : cut;
  }

  /** Puts a cut on the message that is asked with it. That is saved before the request goes. */
  function record(cut: StoredCut, remote?: RemoteSettings): StoredCut {
    const remoteBasis = cut.remoteBasis ?? remoteBasisOf(remote);
    const stored = { ...forStorage(cut, history.path), remoteBasis, lasting: cut.lasting };
    if (cut !== history.cut || history.wasCut) writer.change({ cut: stored });
    return cut === history.cut ? cut : stored;
  }

  /** Nothing is left to pick up of a request that was refused, and a cut that did not help is not kept. */
  function forgetRequest(): void {
    writer.resumeId = undefined;
    writer.change({ cut: undefined, requestId: undefined, resumeId: undefined });
  }

  /** The refusal may reach a later page than the one that asked. */
  async function pickUp(context: StepContext, next: Next<StepContext, Step>): Promise<Step> {
    try {
      return await next();
    } catch (error) {
      if (!overflowOf(error) || lastTurn(thread)!.parts.length) throw error;
      forgetRequest();
      return ask({ ...context, request: { ...context.request, resumeId: undefined } }, next);
    }
  }

  async function ask(context: StepContext, next: Next<StepContext, Step>): Promise<Step> {
    const { request, signal } = context;
    signal.throwIfAborted();
    writer.begin();
    const answer = lastTurn(thread)!;
    const ownCount = chat.settings.messages?.length ?? 0;
    const { preface, entries } = placeMessages(request.messages, history.messages, ownCount, answer.depth);
    const remote = await remoteSettings(context);
    const hasSummary = sentSummary(knownPath(), lasting) !== undefined;
    const window = windowOf({ setting, remote, request, preface, historyLimit, hasSummary });
    const isOverruled = remote && setting && setting.summarize && !window.summarize;

    // A request that is sent again under its id must be the same request.
    const repeated = answer.requestId && answer.cut?.lasting ? answer.cut : undefined;
    let cut = repeated ?? firstCut(entries, window, lasting.limits[nameOf(context)]);
    let hasOutput = false;
    function emit(event: OutputEvent): void {
      hasOutput ||= event.type !== 'message-start';
      context.emit(event);
    }

    for (let tries = 1; ; tries++) {
      const hasMoved = cut !== lasting;
      const summaryWindow = summaryWindowOf(window, (cut.lasting ?? cut).limits[nameOf(context)]);
      // The cut is stored only afterwards, so that a page which is left meanwhile makes the same move again.
      if (window.summarize && cut.from > lasting.from && !cut.lasting) {
        const move = { wasFrom: lasting.from, from: cut.from, last: latestSummary(knownPath(), lasting) };
        await summarizer.renew({ ...move, window: summaryWindow, isRemote: remote !== undefined, signal });
      }
      cut = record(cut, remote);
      const kept = applyCut(entries, cut).map(([, message]) => message);
      const messages = [...preface, ...withSummary(kept, sentSummary(knownPath(), cut)?.text, summaryWindow)];
      const fitted = { ...request, messages, ...(remote && window.isOn && { isFitted: true }) };
      try {
        const taken = await next({ ...context, request: fitted, emit });
        const warnings = [...taken.warnings];
        if (hasMoved) warnings.push(movedWarning);
        if (isOverruled) warnings.push(ownerWarning);
        lasting = cut.lasting ?? cut;
        return { ...taken, warnings };
      } catch (error) {
        if (!window.isOn || hasOutput || !isRefusal(error)) throw error;
        const refuser = asked ?? context;
        const refused = {
          error,
          entries,
          suspects,
          model: nameOf(refuser),
          isRemote: !!refuser.provider.remote,
        };
        const deeper = tries < mostTries ? cutAfter(refused, cut) : undefined;
        if (deeper || tries > 1) forgetRequest();
        if (!deeper) {
          writer.oversized = oversizedIn(entries.at(-1)?.[1], error);
          throw error;
        }
        cut = deeper;
      }
    }
  }

  const middleware: Middleware = {
    name: 'history',
    async agent(context, next) {
      setting = context.request.history;
      checkHistory(setting);
      lasting = history.cut;
      return summarizer.addTo(await next({ ...context, request: { ...context.request, history: false } }));
    },
    step: (context, next) => (context.request.resumeId ? pickUp : ask)(context, next),
    provider(context, next) {
      asked = context;
      if (outage && outage.remote === context.provider.remote) throw outage.error;
      return next();
    },
  };
  return chat.messages(history.messages).use(middleware);
}
