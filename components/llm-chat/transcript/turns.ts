import { isContinuePrompt, type ConversationMessage } from '../../../src/conversation/index.js';

/** A message from the user, or a reply with all its steps, results and corrections. */
export type Turn = [ConversationMessage, ...ConversationMessage[]];

/** Whether the message at `index` belongs to the same turn as the one before it. */
export function continuesTurn(messages: readonly ConversationMessage[], index: number): boolean {
  const message = messages[index];
  const before = messages[index - 1];
  if (!message || !before) return false;
  return isWithinReply(message.role === 'assistant' ? before : message);
}

/** Results and corrections stand between the steps of one reply. */
const isWithinReply = ({ role, isCorrection }: ConversationMessage): boolean =>
  role === 'tool' || isCorrection === true;

/** Instructions in a history are not for the visitor's eyes, and are left out. */
export function toTurns(messages: readonly ConversationMessage[]): Turn[] {
  const turns: Turn[] = [];
  for (const [index, message] of messages.entries()) {
    if (continuesTurn(messages, index)) turns.at(-1)!.push(message);
    else turns.push([message]);
  }
  return turns.filter(([{ role }]) => role !== 'system' && role !== 'developer');
}

/** A reply's steps, without the answers that a correction rejected. */
export const stepsOf = (turn: Turn): ConversationMessage[] =>
  turn.filter(({ role }, index) => {
    if (role !== 'assistant') return false;
    const next = turn.slice(index + 1).find((each) => each.role !== 'tool');
    const isRejected = next?.isCorrection === true && !isContinuePrompt(next);
    return !isRejected;
  });
