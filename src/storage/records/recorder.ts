import { isTextCall, type BaseContext, type Middleware } from '../../client/middleware.js';
import { onAbort } from '../../core/async.js';
import { abortError } from '../../core/errors.js';
import type { OutputEvent } from '../../core/events.js';
import { isFromUser, textOf } from '../../core/messages.js';
import {
  addWholeStep,
  beginMedia,
  beginStep,
  beginToolCall,
  promptLength,
  unrunCallFinder,
  type Ending,
} from './entries.js';
import { Journal, type Desk } from './journal.js';
import type { RunSummary } from './types.js';
import { onUnrunCall, type HearsUnrunCalls } from './unrun-calls.js';

/** The middleware. It awaits nothing but `next`, and passes on exactly what that gives or throws. */
export function createRecorder(desk: Desk, report: (error: unknown) => void): Middleware & HearsUnrunCalls {
  const journals = new Map<string, Journal>();
  const addUnrunCalls = unrunCallFinder();

  function safely<Result>(work: () => Result): Result | undefined {
    try {
      return work();
    } catch (error) {
      report(error);
      return undefined;
    }
  }

  /** Records one layer. `kind` is what the run is, if this layer is its first. A step never is. */
  async function track<Result>(
    context: BaseContext,
    kind: RunSummary['kind'] | undefined,
    begin: (journal: Journal) => Ending<Result>,
    next: () => Promise<Result>,
  ): Promise<Result> {
    const { runId, signal } = context;
    // An inner layer of a stopped run must not open its record again.
    if (signal.aborted) return next();
    const journal = journals.get(runId) ?? new Journal(desk, context, kind ?? 'chat');
    journals.set(runId, journal);
    journal.open++;
    const ending = safely(() => begin(journal));
    let hasEnded = false;

    function end(result?: Result, failure?: { cause: unknown }): void {
      if (hasEnded) return;
      hasEnded = true;
      forget();
      const error = failure && safely(() => journal.content.error(failure.cause));
      safely(() => ending?.(result, error));
      if (kind === journal.summary.kind) journal.conclude(error);
      if (--journal.open) return;
      journals.delete(runId);
      journal.close();
    }
    // The caller hears of a stop at once, even where a tool or a provider ignores it. So does the record.
    const forget = onAbort(signal, () => end(undefined, { cause: abortError(signal) }));

    try {
      const result = await next();
      end(result);
      return result;
    } catch (cause) {
      end(undefined, { cause });
      throw cause;
    }
  }

  return {
    name: 'records',
    watchesOnly: true,
    agent: (context, next) =>
      track(
        context,
        context.meta.isSummary ? 'summary' : 'chat',
        (journal) => {
          const asked = context.request.messages.findLast(isFromUser);
          journal.summary.prompt = journal.content.text(textOf(asked?.parts ?? []), promptLength);
          journal.save();
          return (reply) => {
            journal.summary.stopReason = reply?.stopReason;
            if (!journal.steps) for (const step of reply?.steps ?? []) addWholeStep(journal, step);
          };
        },
        next,
      ),

    step(context, next) {
      let watch: ((event: OutputEvent) => void) | undefined;
      function emit(event: OutputEvent): void {
        try {
          watch?.(event);
        } catch (error) {
          report(error);
        }
        context.emit(event);
      }
      function begin(journal: Journal) {
        addUnrunCalls(journal, context);
        const step = beginStep(journal, context);
        watch = step.watch;
        return ((...outcome) => {
          watch = undefined;
          step.end(...outcome);
        }) satisfies typeof step.end;
      }
      return track(context, undefined, begin, () => next({ ...context, emit }));
    },

    tool: (context, next) => track(context, 'tool', (journal) => beginToolCall(journal, context.call), next),

    [onUnrunCall](context, call, result) {
      void track(
        context,
        'tool',
        (journal) => beginToolCall(journal, call),
        async () => result,
      );
    },

    async provider(context, next) {
      if (!isTextCall(context))
        return track(context, context.method, (journal) => beginMedia(journal, context), next);
      const journal = journals.get(context.runId);
      const step = journal?.step;
      if (!step) return next();
      const target = { provider: context.provider.id, model: context.model };
      Object.assign(step, target);
      return next().catch((error: unknown) => {
        if (!context.signal.aborted)
          safely(() => step.failedAttempts.push({ ...target, ...journal.content.error(error) }));
        throw error;
      });
    },
  };
}
