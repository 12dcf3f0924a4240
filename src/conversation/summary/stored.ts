import { isInstruction, textMessage, type Message } from '../../core/messages.js';
import type { StoredCut, StoredSummary } from '../../storage/conversations/cut.js';
import type { StoredMessage } from '../../storage/conversations/types.js';
import { fitText, summaryRoom } from './room.js';

/** Each move of a cut stores the summary anew, so it lies among the messages that stay. */
export function latestSummary(path: readonly StoredMessage[], cut: StoredCut): StoredSummary | undefined {
  const { from } = cut.lasting ?? cut;
  return path.findLast(({ summary, depth }) => summary && depth >= from)?.summary;
}

/** The summary that goes to a model with a cut. */
export function sentSummary(path: readonly StoredMessage[], cut: StoredCut): StoredSummary | undefined {
  const summary = latestSummary(path, cut);
  return cut.from > 0 && summary?.text ? summary : undefined;
}

/** A summary is a user's message, since it was made from what a user and tools said and must weigh no more than that. */
export function withSummary(messages: Message[], text: string | undefined, window: number): Message[] {
  if (!text) return messages;
  const fitted = fitText(text, summaryRoom(window));
  const note = textMessage(
    'user',
    `[A summary of our earlier messages, which you no longer see:\n${fitted}]`,
  );
  const afterInstructions = messages.findIndex((message) => !isInstruction(message));
  return messages.toSpliced(afterInstructions, 0, note);
}
