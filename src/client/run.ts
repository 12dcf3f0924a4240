import { abortable, follow, onAbort } from '../core/async.js';
import { abortError, LlmError, throwIfAborted } from '../core/errors.js';
import type { ChatEvent } from '../core/events.js';
import type { Reply } from '../core/reply.js';
import { runAgentLayer } from './agent-layer.js';
import { resolveRequest, type RunRequest } from './agent.js';
import type { Chat } from './chat.js';
import { runLoop } from './loop.js';
import type { AgentContext } from './middleware.js';
import { holdOf, RunLog } from './run-log.js';
import { createScope, type Scope } from './scope.js';

export interface RunOptions {
  signal?: AbortSignal;
}

/** A run that has begun. Leaving a `for await` over it early stops it. */
export interface Run<Result = Reply> extends AsyncIterable<ChatEvent> {
  /** A failure rejects it with an `LlmError` whose `partial` is the reply so far. */
  reply: Promise<Result>;
  abort(): void;
}

/** What happens inside the agent middleware: the whole loop, or on a companion one step of it. */
export type Drive = (scope: Scope, request: RunRequest, log: RunLog) => Promise<Reply>;

interface ExecuteOptions extends RunOptions {
  controller?: AbortController;
  reader?: { push(event: ChatEvent): void };
}

export type RunChat = (chat: Pick<Chat, 'client' | 'settings'>, options: ExecuteOptions) => Promise<Reply>;

/** The whole loop, behind a chat's `send()` and `stream()`. It is exported for `lazyChat` to load. */
export const runChat: RunChat = (chat, options) => {
  const isStream = options.reader !== undefined;
  return execute(
    chat,
    { pass: 'run' },
    (scope, request, log) => runLoop(scope, request, log, isStream),
    options,
  );
};

/**
 * Agent middleware around `work`, with the run's listeners, its abort and its partial reply.
 * @param pass Joins the context of the agent layer.
 */
export async function execute(
  { client, settings }: Pick<Chat, 'client' | 'settings'>,
  pass: Partial<AgentContext>,
  work: Drive,
  { signal: outer, controller = new AbortController(), reader }: ExecuteOptions,
): Promise<Reply> {
  const { signal } = controller;
  // The flag is read at every token, and in Node that costs much less than reading the signal.
  let isAborted = false;
  onAbort(signal, () => (isAborted = true));
  const release = follow(controller, outer);
  let listenerFailure: { error: unknown } | undefined;
  let finished: Reply | undefined;
  let hasEnded = false;

  function failListener(error: unknown): void {
    if (hasEnded) throw error;
    listenerFailure ??= { error };
    controller.abort();
  }

  const log = new RunLog((event) => {
    if (isAborted) return;
    reader?.push(event);
    if (!settings.listeners) return;
    for (const listener of settings.listeners) {
      try {
        const result = listener(event);
        if (result instanceof Promise) void result.catch(failListener);
      } catch (error) {
        failListener(error);
      }
    }
  });

  function drive(scope: Scope, request: RunRequest): Promise<Reply> {
    log.begin(request.messages);
    return work(scope, request, log);
  }

  async function runAgent(): Promise<Reply> {
    const request = await resolveRequest(client, settings);
    const scope = createScope(client, request, signal);
    log.hold = holdOf(scope.middleware);
    throwIfAborted(signal);
    const reply = await runAgentLayer(scope, { ...pass, request }, drive, () => log.partialReply());
    log.release(reply);
    throwIfAborted(signal);
    finished = reply;
    log.emit({ type: 'run-complete', reply });
    if (listenerFailure) throw listenerFailure.error;
    return reply;
  }

  try {
    return await abortable(runAgent(), signal);
  } catch (thrown) {
    // Whoever stops on hearing `run-complete`, as by leaving a loop, has cut nothing off.
    if (finished && !listenerFailure) return finished;
    const cause = signal.aborted ? abortError(signal) : thrown;
    const error = listenerFailure ? listenerFailure.error : cause;
    if (error instanceof LlmError) error.partial = log.partialReply();
    // Tools that run beside the one that failed must stop too.
    controller.abort();
    throw error;
  } finally {
    hasEnded = true;
    release();
  }
}
