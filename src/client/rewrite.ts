// Agent middleware may change a reply's `text`, `reasoning` or `messages`. These make the rest of it agree.
import { textOf, textPart, type Message, type Part } from '../core/messages.js';
import type { Reply } from '../core/reply.js';
import { createStep, toReply } from './reply.js';

/** The words of a reply before a middleware got it. */
export type Words = Pick<Reply, 'text' | 'reasoning'>;

/** A changed `text` or `reasoning` wins. Otherwise the last answer in `messages` does, and `steps` follow. */
export function reconcile(reply: Reply, before?: Words): Reply {
  const messages = [...reply.messages];
  const hasAnswer = messages.some(isAnswer);
  // A run that goes on from one pause to the next has no answer, and none may come between its calls and their results.
  if (!hasAnswer && (!reply.text || reply.toolCalls.length)) return reply;
  if (!hasAnswer) messages.push(createStep('', '', []).message);

  const index = messages.findLastIndex(isAnswer);
  let { parts } = messages[index]!;
  for (const type of ['text', 'reasoning'] as const) {
    const isChanged = !hasAnswer || reply[type] !== before?.[type];
    if (isChanged) parts = withWords(parts, type, reply[type] ?? '');
  }
  if (parts !== messages[index]!.parts) messages[index] = { ...messages[index]!, parts };

  const answers = messages.filter(isAnswer);
  const steps = reply.steps.map((step, place) => {
    const message = answers.at(place - reply.steps.length) ?? step.message;
    // The vendor's own form of the answer would still hold the original.
    return message === step.message ? step : { ...step, message, raw: undefined };
  });
  const text = textOf(parts);
  const raw = steps.at(-1) === reply.steps.at(-1) ? reply.raw : undefined;
  return { ...reply, text, reasoning: textOf(parts, 'reasoning'), messages, steps, raw };
}

const isAnswer = ({ role }: Message) => role === 'assistant';

/** Puts the words in the place of the first part of their type, and drops the others of that type. */
function withWords(parts: Part[], type: 'text' | 'reasoning', text: string): Part[] {
  if (textOf(parts, type) === text) return parts;
  const others = parts.filter((part) => part.type !== type);
  const formerPlace = parts.findIndex((part) => part.type === type);
  const placeAfterReasoning = others.findLastIndex((part) => part.type === 'reasoning') + 1;
  const place = formerPlace < 0 ? placeAfterReasoning : formerPlace;
  if (text) others.splice(place, 0, { type, text });
  return others;
}

/** The reply for a middleware that returns a string. The tools that ran and the cost stay, and no other word does. */
export function answerInstead(text: string, soFar: Reply): Reply {
  const ran = onlyCalls(soFar);
  const step = createStep('', '', [textPart(text)]);
  const reply = toReply([...ran.steps, step], [...ran.messages, step.message]);
  return { ...reply, usage: soFar.usage };
}

/** A reply without the model's words: its calls and their results. */
export function onlyCalls(reply: Reply): Reply {
  const steps = reply.steps
    .map((step) => ({ ...step, message: callsOf(step.message), raw: undefined, structured: undefined }))
    .filter(({ message }) => message.parts.length);
  const messages = reply.messages.map(callsOf).filter(({ parts }) => parts.length);
  return { ...toReply(steps, messages), stopReason: reply.stopReason, usage: reply.usage };
}

export function callsOf(message: Message): Message {
  const parts = message.parts.filter(({ type }) => type === 'tool-call' || type === 'tool-result');
  return { ...message, parts };
}
