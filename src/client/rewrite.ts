// Agent middleware may change a reply's `text` or its `messages`. These make the rest of it agree.
import { textOf, textPart, type Message, type Part } from '../core/messages.js';
import type { Reply } from '../core/reply.js';
import { createStep, toReply } from './reply.js';

/** A `text` that is no longer `textBefore` wins. Otherwise the last answer in `messages` does, and `steps` follow. */
export function reconcile(reply: Reply, textBefore?: string): Reply {
  const index = reply.messages.findLastIndex(isAnswer);
  const answer = reply.messages[index];
  // A run that goes from one pause to the next has no answer, and none may come between its calls and their results.
  if (!answer) return reply.text && !reply.toolCalls.length ? answerInstead(reply.text, reply) : reply;

  const isRewritten = reply.text !== textBefore && reply.text !== textOf(answer.parts);
  const message = isRewritten ? { ...answer, parts: withText(answer.parts, reply.text) } : answer;
  const messages = reply.messages.with(index, message);
  const answers = messages.filter(isAnswer).slice(-reply.steps.length);
  const steps = reply.steps.map((step, place) => {
    const kept = answers[place] ?? step.message;
    // The vendor's own form of the answer, `raw`, would still hold the original.
    return kept === step.message
      ? step
      : { ...step, message: kept, raw: undefined, structured: step.structured && reply.structured };
  });
  return { ...reply, text: textOf(message.parts), messages, steps, raw: steps.at(-1)?.raw && reply.raw };
}

const isAnswer = ({ role }: Message) => role === 'assistant';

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
