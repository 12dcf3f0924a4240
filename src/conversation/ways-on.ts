import { isFromUser, partsOf } from '../core/messages.js';
import type { StoredMessage } from '../storage/conversations/types.js';
import type { ConversationSnapshot } from './types.js';

/** A `paused` reply met a limit on its steps or its length. */
export type Unfinished = 'failed' | 'stopped' | 'interrupted' | 'paused';

/** What a visitor may do next. `<llm-chat>` offers a button for each, and for nothing else. */
export interface WaysOn {
  canStop: boolean;
  /** A message may be sent or edited, and another version chosen. */
  canChange: boolean;
  /** The last reply may be answered again, with `retry()`. */
  canRegenerate: boolean;
  /** The ids of the calls that wait for `approve()`. */
  approvals: string[];
  /** The method of the conversation that goes on after a reply that did not finish. */
  goOn?: 'respond' | 'retry';
}

export function waysOn({ messages, status }: Pick<ConversationSnapshot, 'messages' | 'status'>): WaysOn {
  const isIdle = status === 'idle';
  const step = messages.findLast(({ role }) => role !== 'tool');
  const asked = step?.state === 'approval' ? (step.activeCalls ?? []) : [];
  // A reply that failed or asks for something has its own way to go on.
  const isSettled = step?.role === 'assistant' && step.state !== 'failed' && !isAsking(step);
  const answersSomething = messages.some(isFromUser) || Boolean(messages[0]?.depth);
  return {
    canStop: !isIdle,
    canChange: isIdle,
    canRegenerate: isIdle && isSettled && answersSomething,
    approvals: asked.filter(({ state }) => state === 'approval').map(({ id }) => id),
    goOn: isIdle && whyUnfinished(messages) ? methodToGoOn(messages) : undefined,
  };
}

/** Why the reply that ends these messages is not whole. One that waits for the visitor is not counted. */
export function whyUnfinished(messages: readonly StoredMessage[]): Unfinished | undefined {
  const step = messages.findLast(({ role }) => role !== 'tool');
  if (step?.role !== 'assistant') return undefined;
  const { state, stopReason } = step;
  if (state === 'failed') return state;
  if (isAsking(step) || stopReason === 'content_filter') return undefined;
  if (state === 'stopped' || state === 'interrupted') return state;
  return hasCalls(step) || stopReason === 'max_tokens' ? 'paused' : undefined;
}

/** Words that broke off are asked for anew, unless starting over would lose or repeat the reply's calls. */
function methodToGoOn(messages: readonly StoredMessage[]): 'respond' | 'retry' {
  const step = messages.at(-1)!;
  const before = messages.at(-2);
  const isOnlyStep = before !== undefined && isFromUser(before);
  const brokeOff = step.state === 'failed' && step.parts.length > 0 && !hasCalls(step);
  return isOnlyStep && brokeOff ? 'retry' : 'respond';
}

const hasCalls = ({ parts }: StoredMessage) => partsOf(parts, 'tool-call').length > 0;

const isAsking = ({ state, activeCalls = [] }: StoredMessage) =>
  state === 'approval' || activeCalls.some((call) => call.state === 'waiting');
