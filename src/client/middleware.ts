import type { MaybePromise } from '../core/async.js';
import { LlmError } from '../core/errors.js';
import type { OutputEvent } from '../core/events.js';
import type { JsonObject } from '../core/json.js';
import type { ToolCallPart, ToolResultPart } from '../core/messages.js';
import type { ModelRequest, Provider } from '../core/provider.js';
import type { Reply, Step } from '../core/reply.js';
import type { Usage } from '../core/usage.js';
import type { RunRequest } from './agent.js';
import type { Meta, Tool } from './tool.js';

/** Each layer may change its context, change the result, answer without `next`, or throw. */
export interface Middleware {
  name?: string;
  /** The whole run. A string stands for a reply with that text. */
  agent?(context: AgentContext, next: Next<AgentContext, Reply>): MaybePromise<Reply | string>;
  /** One answer from a model, with its retries and fallbacks. */
  step?(context: StepContext, next: Next<StepContext, Step>): MaybePromise<Step | string>;
  /** One tool call. It may return whatever a tool may. */
  tool?(context: ToolCallContext, next: Next<ToolCallContext, ToolResultPart>): unknown;
  /** Each attempt at a vendor, or at the cache that stands before it. */
  provider?(
    context: ProviderContext,
    next: Next<ProviderContext, ProviderResult>,
  ): MaybePromise<ProviderResult | string>;
  /** Narrows `provider` to these. */
  methods?: readonly Method[];
  /** Nobody sees an answer until this middleware has returned it. The answer then comes all at once. */
  holdsStream?: boolean;
  /** It changes nothing, as a logger does. It is left out of a `tools` pass, and a call does not warn of it. */
  watchesOnly?: boolean;
}

/** Without an argument, it passes on the same context, with any changes made to it. */
export type Next<Context, Result> = (context?: Context) => Promise<Result>;

export type TextMethod = 'text' | 'stream' | 'structured';

export type MediaMethod =
  | 'voice'
  | 'image'
  | 'imageToText'
  | 'audio'
  | 'audioToText'
  | 'video'
  | 'videoToText'
  | 'embed'
  | 'moderate'
  | 'rerank';

export type Method = TextMethod | MediaMethod;

export interface BaseContext {
  /** The same in every layer of one run. */
  runId: string;
  /** The agent's key. */
  agent?: string;
  /** On a companion it begins with a code for the caller, since a browser may choose any id. */
  conversationId?: string;
  meta: Meta;
  signal: AbortSignal;
}

export interface AgentContext extends BaseContext {
  request: RunRequest;
  /**
   * What `next()` does. `run` is the whole loop. `step` is one step on a companion, whose loop runs in
   * the page. `tools` asks no model and gives an empty reply: it runs one server tool, or connects a call.
   */
  pass?: 'run' | 'step' | 'tools';
  /** In a `step` pass, what the run has done before. */
  earlier?: EarlierSteps;
}

export interface EarlierSteps extends Pick<Reply, 'steps' | 'messages' | 'citations'> {
  /** How many steps the run may still take, this one included. */
  stepsLeft: number;
  /** The run has given its reply already, and goes on because the page rejected that. */
  hasFinished?: boolean;
}

export interface Target {
  provider: Provider;
  model: string;
}

export interface StepContext extends BaseContext, Target {
  request: ModelRequest;
  step: number;
  steps: readonly Step[];
  /** Of the earlier steps. */
  usage: Usage;
  /** Takes each event on its way to the caller. Wrap it to watch or change the stream. */
  emit: (event: OutputEvent) => void;
}

export interface ToolCallContext extends BaseContext {
  step: number;
  /** With checked arguments. The tool gets whatever is here when the innermost `next` is called. */
  call: ToolCallPart;
  /** What the tool gets under this name, however often `next` is called. */
  idempotencyKey?: string;
  /** Absent for an unknown tool, and for one that runs on a companion. */
  tool?: Tool;
}

interface CallContext extends BaseContext, Target {
  /** False where the caller asked to bypass the cache. */
  cache: boolean;
}

export type TextCallContext = CallContext & StepContext & { method: TextMethod };

export type MediaCallContext = CallContext & { method: MediaMethod; request: JsonObject };

export type ProviderContext = TextCallContext | MediaCallContext;

export const isTextCall = (context: ProviderContext): context is TextCallContext => 'emit' in context;

/** A `Step` for the text methods, and the function's own result for the others. */
export type ProviderResult = Partial<Step> | (object & { usage?: Usage; cached?: boolean });

type Handler<Context, Result> = (context: Context, next: Next<Context, Result>) => unknown;

/** What each middleware does in one layer, for those that do anything there. */
export function handlersOf<Context, Result>(
  middleware: readonly (Middleware | undefined)[],
  layer: 'agent' | 'step' | 'tool' | 'provider',
): Handler<Context, Result>[] {
  const handlers = middleware.map((each) => each?.[layer]?.bind(each));
  return handlers.filter(Boolean) as unknown as Handler<Context, Result>[];
}

/** Runs `handlers` around `core`, the first outermost. `settle` makes a result of what one returns. */
export function runLayer<Context, Result>(
  handlers: readonly Handler<Context, Result>[],
  context: Context,
  core: (context: Context) => Promise<Result>,
  settle: (value: unknown, context: Context) => MaybePromise<Result>,
): Promise<Result> {
  async function enter(index: number, outer: Context): Promise<Result> {
    const handler = handlers[index];
    if (!handler) return core(outer);
    const next = (changed = outer) => enter(index + 1, changed);
    const value = await handler(outer, next);
    return settle(value, outer);
  }
  return enter(0, context);
}

export function expectAnswer<Answer>(value: unknown): Answer {
  if (value) return value as Answer;
  throw new LlmError('invalid_request', 'A middleware returned nothing. Return the result of next().');
}
