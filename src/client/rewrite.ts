// Agent middleware may change a reply's `text` or its `messages`. These make the rest of it agree.
import { textOf, textPart, type Message, type Part } from '../core/messages.js';
import type { Reply } from '../core/reply.js';
import { createStep, toReply } from './reply.js';

/** A `text` that is no longer `textBefore` wins. Otherwise the last answer in `messages` does, and its step follows. */
export function reconcile(reply: Reply, textBefore?: string): Reply {
  const index = reply.messages.findLastIndex(({ role }) => role === 'assistant');
  const answer = reply.messages[index];
  // A run that goes from one pause to the next has no answer, and none may come between its calls and their results.
  if (!answer) return reply.text && !reply.toolCalls.length ? answerInstead(reply.text, reply) : reply;

  const isRewritten = reply.text !== textBefore && reply.text !== textOf(answer.parts);
  const message = isRewritten ? { ...answer, parts: withText(answer.parts, reply.text) } : answer;
  const step = reply.steps.at(-1);
  const agreeing = { ...reply, text: textOf(message.parts), messages: reply.messages.with(index, message) };
  if (!step || step.message === message) return agreeing;
  // The vendor's own form of the answer, `raw`, would still hold the original.
  return { ...agreeing, steps: reply.steps.with(-1, { ...step, message, raw: undefined }), raw: undefined };
}

/** Puts the text in the place of the first text part, or before the calls, and drops the other text parts. */
function withText(parts: Part[], text: string): Part[] {
  const place = parts.findIndex(({ type }) => type === 'text' || type === 'tool-call');
  const others = parts.filter(({ type }) => type !== 'text');
  if (text) others.splice(place < 0 ? others.length : place, 0, textPart(text));
  return others;
}

/** A reply without the model's words. Its messages keep the calls and their results. */
export function onlyCalls({ messages, usage, stopReason }: Reply): Reply {
  const kept = messages.map(callsOf).filter(({ parts }) => parts.length);
  return { ...toReply([], kept), usage, stopReason };
}

/** The reply for a middleware that returns a string. The tools that ran and the cost stay, and no other word does. */
export function answerInstead(text: string, soFar: Reply): Reply {
  const step = createStep('', '', [textPart(text)]);
  return { ...toReply([step], [...onlyCalls(soFar).messages, step.message]), usage: soFar.usage };
}

export function callsOf(message: Message): Message {
  const parts = message.parts.filter(({ type }) => type === 'tool-call' || type === 'tool-result');
  return { ...message, parts };
}
