import { LlmError } from '../../core/errors.js';
import type { Usage } from '../../core/usage.js';
import type { BaseContext, Method, Middleware } from '../middleware.js';
import { finishedReply } from '../reply.js';

/** Never holds a prompt, an answer, a tool's arguments or a key. */
export interface LogEntry {
  layer: 'agent' | 'tool' | 'provider';
  runId: string;
  agent?: string;
  /** `ok`, or an error's code. */
  outcome: string;
  milliseconds: number;
  provider?: string;
  model?: string;
  method?: Method;
  tool?: string;
  usage?: Usage;
  cached?: boolean;
}

type Outcome = { usage?: Usage; cached?: boolean; isError?: boolean };

/** One entry for each run, tool call and call to a vendor. */
export function logger(
  log: (entry: LogEntry) => void = (entry) => console.log(JSON.stringify(entry)),
): Middleware {
  /** `outcomeFor` gives what is logged of a result, or undefined for no entry. */
  async function timed<Result extends Outcome>(
    { runId, agent }: BaseContext,
    subject: Partial<LogEntry> & Pick<LogEntry, 'layer'>,
    next: () => Promise<Result>,
    outcomeFor: (result: Result) => Outcome | undefined = (result) => result,
  ): Promise<Result> {
    const start = performance.now();
    function write(outcome: string, { usage, cached }: Outcome = {}): void {
      const milliseconds = Math.round(performance.now() - start);
      log({ ...subject, runId, agent, outcome, milliseconds, usage, cached });
    }
    const result = await next().catch((error: unknown) => {
      write(error instanceof LlmError ? error.code : 'error');
      throw error;
    });
    const outcome = outcomeFor(result);
    if (outcome) write(outcome.isError ? 'error' : 'ok', outcome);
    return result;
  }

  return {
    name: 'logger',
    watchesOnly: true,
    agent: (context, next) =>
      timed(context, { layer: 'agent' }, next, (reply) => finishedReply(reply, context)),
    tool: (context, next) => timed(context, { layer: 'tool', tool: context.call.name }, next),
    provider(context, next) {
      const { provider, model, method } = context;
      return timed(context, { layer: 'provider', provider: provider.id, model, method }, next);
    },
  };
}
