import { abortable, follow, onAbort } from '../core/async.js';
import { abortError, LlmError, throwIfAborted } from '../core/errors.js';
import type { ChatEvent } from '../core/events.js';
import { textPart } from '../core/messages.js';
import type { Reply } from '../core/reply.js';
import { resolveRequest, type ChatSettings } from './agent.js';
import type { Client } from './client.js';
import { EventQueue } from './event-queue.js';
import { runLoop } from './loop.js';
import { runLayer, type AgentContext } from './middleware.js';
import { RunLog, toReply } from './run-log.js';
import { baseContext, createScope } from './scope.js';
import { createStep, expectAnswer } from './step.js';

export interface RunOptions {
  signal?: AbortSignal;
}

/** A run that has begun. Leaving a `for await` over it early stops it. */
export interface Run<Result = Reply> extends AsyncIterable<ChatEvent> {
  /** A failure rejects it with an `LlmError` whose `partial` is the reply so far. */
  reply: Promise<Result>;
  abort(): void;
}

export function startStream(client: Client, settings: ChatSettings, { signal }: RunOptions): Run {
  const controller = new AbortController();
  const abort = () => controller.abort();
  const queue = new EventQueue(abort);
  const reply = execute(client, settings, { controller, signal, stream: true }, queue);
  const end = () => queue.end(reply);
  // This also keeps a failure that nobody awaits from counting as unhandled.
  reply.then(end, end);
  return { reply, abort, [Symbol.asyncIterator]: () => queue };
}

interface ExecuteOptions extends RunOptions {
  stream?: boolean;
  controller?: AbortController;
}

/** A whole run: agent middleware around the loop, with its listeners, its abort and its partial reply. */
export async function execute(
  client: Client,
  settings: ChatSettings,
  { signal: outer, stream = false, controller = new AbortController() }: ExecuteOptions,
  reader?: { push(event: ChatEvent): void },
): Promise<Reply> {
  const { signal } = controller;
  // Asked at every token, and in Node a flag costs much less to read than the signal does.
  let isAborted = false;
  onAbort(signal, () => (isAborted = true));
  const release = follow(controller, outer);
  let listenerFailure: { error: unknown } | undefined;
  let finished: Reply | undefined;
  let hasEnded = false;
  const fail = (error: unknown) => {
    if (hasEnded) throw error;
    listenerFailure ??= { error };
    controller.abort();
  };

  const log = new RunLog((event) => {
    if (isAborted) return;
    reader?.push(event);
    if (!settings.listeners) return;
    for (const listener of settings.listeners) {
      try {
        const result = listener(event);
        if (result instanceof Promise) void result.catch(fail);
      } catch (error) {
        fail(error);
      }
    }
  });

  async function runAgent(): Promise<Reply> {
    const request = await resolveRequest(client, settings);
    const scope = createScope(client, request, signal);
    throwIfAborted(signal);
    const reply = await runLayer<AgentContext, Reply>(
      [...scope.middleware, client.options.cache].map((middleware) => middleware?.agent?.bind(middleware)),
      { ...baseContext(scope), request },
      (context) => runLoop({ ...scope, ...baseContext(context) }, context.request, log, stream),
      (value) => {
        if (typeof value !== 'string') return expectAnswer(value);
        const step = createStep('', '', [textPart(value)]);
        return toReply([step], [step.message]);
      },
    );
    // Middleware answered by itself, and a caller who reads only the stream must hear it too.
    if (!log.steps.length) for (const step of reply.steps) log.addStep(step);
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
    const error = listenerFailure ? listenerFailure.error : signal.aborted ? abortError(signal) : thrown;
    if (error instanceof LlmError) error.partial = log.partialReply();
    // Tools that run beside the one that failed must stop too.
    controller.abort();
    throw error;
  } finally {
    hasEnded = true;
    release();
  }
}
