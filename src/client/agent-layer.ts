import { LlmError } from '../core/errors.js';
import { textMessage } from '../core/messages.js';
import type { Reply } from '../core/reply.js';
import type { RunRequest } from './agent.js';
import { expectAnswer, handlersOf, runLayer, type AgentContext, type Middleware } from './middleware.js';
import { toReply } from './reply.js';
import { answerInstead, reconcile } from './rewrite.js';
import { baseContext, type Scope } from './scope.js';

/** Does its work with the scope and the request as agent middleware has left them. */
export type AgentWork<Result> = (scope: Scope, request: RunRequest) => Promise<Result>;

/** Runs agent middleware around `work`. Each layer gets a reply whose text, messages and steps agree. */
export function runAgentLayer(
  scope: Scope,
  pass: Partial<AgentContext> & { request: RunRequest },
  work: AgentWork<Reply>,
  replySoFar: () => Reply,
): Promise<Reply> {
  /** The text is kept apart from the reply, since middleware may change that in place. */
  let text: string | undefined;
  function note(reply: Reply): Reply {
    text = reply.text;
    return reply;
  }
  function settle(value: unknown): Reply {
    if (typeof value === 'string') return note(answerInstead(value, replySoFar()));
    return note(reconcile(expectAnswer(value), text));
  }

  return runLayer(
    handlersOf<AgentContext, Reply>([...scope.middleware, scope.client.options.cache], 'agent'),
    { ...baseContext(scope), ...pass },
    (context) => inner(scope, context, work).then(note),
    settle,
  );
}

const inner = <Result>(scope: Scope, context: AgentContext, work: AgentWork<Result>) =>
  work({ ...scope, ...baseContext(context) }, context.request);

/** Agent middleware answered a `tools` pass by itself. The message is its answer, which is meant for the visitor. */
export class Withheld extends LlmError {}

/**
 * For work that asks no model: a server tool's run, or a call's connection. It sees the tools and the
 * `meta` that middleware gives a run, and it is not done at all where middleware does not pass it on.
 */
export async function runToolsPass<Result>(
  scope: Scope,
  request: RunRequest,
  work: AgentWork<Result>,
): Promise<Result> {
  let outcome: Promise<Result> | undefined;
  async function once(context: AgentContext): Promise<Reply> {
    if (outcome) throw new LlmError('invalid_request', 'In a tools pass, next() may be called only once.');
    outcome = inner(scope, context, work);
    await outcome;
    return toReply([], []);
  }

  const changesThings = ({ watchesOnly }: Middleware) => !watchesOnly;
  const handlers = handlersOf<AgentContext, Reply>(scope.middleware.filter(changesThings), 'agent');
  // Middleware often reads the last message, and in a run there always is one.
  const messages = request.messages.length ? request.messages : [textMessage('user', '')];
  const context: AgentContext = { ...baseContext(scope), request: { ...request, messages }, pass: 'tools' };
  const settle = (value: unknown) =>
    typeof value === 'string' ? answerInstead(value, toReply([], [])) : expectAnswer<Reply>(value);

  const [answer] = await Promise.allSettled([runLayer(handlers, context, once, settle)]);
  // Work that was done stands, whatever middleware then made of the empty reply.
  if (outcome) return outcome;
  if (answer.status === 'rejected') throw answer.reason;
  throw new Withheld('unsupported', answer.value.text || 'Middleware did not pass this on.');
}
