import { isInstruction, textOf } from '../../../src/core/messages.js';
import { continuePrompt } from '../../../src/conversation/conversation.js';
import type { ConversationMessage } from '../../../src/conversation/types.js';

/** A message from the user, or a reply with all its steps, results and corrections. */
export type Turn = [ConversationMessage, ...ConversationMessage[]];

/** Whether the message at `index` belongs to the same turn as the one before it. */
export function continuesTurn(messages: readonly ConversationMessage[], index: number): boolean {
  const message = messages[index];
  const before = messages[index - 1];
  if (!message || !before) return false;
  if (message.role !== 'assistant') return message.role === 'tool' || !!message.isCorrection;
  return before.role === 'tool' || !!before.isCorrection;
}

/** Instructions in a history are not for the visitor's eyes, and are left out. */
export function toTurns(messages: readonly ConversationMessage[]): Turn[] {
  const turns: Turn[] = [];
  for (const [index, message] of messages.entries()) {
    if (continuesTurn(messages, index)) turns.at(-1)!.push(message);
    else turns.push([message]);
  }
  return turns.filter(([first]) => !isInstruction(first));
}

/** A reply's steps, without the answers that a correction rejected. */
export const stepsOf = (turn: Turn): ConversationMessage[] =>
  turn.filter(({ role }, index) => {
    const next = turn.slice(index + 1).find((each) => each.role !== 'tool');
    return role === 'assistant' && !(next?.isCorrection && textOf(next.parts) !== continuePrompt);
  });
