import type { Entry } from '../../client/history/cut.js';
import type { Message } from '../../core/messages.js';
import type { StoredMessage } from '../../storage/conversations/types.js';

export interface PlacedMessages {
  /** What the chat or its middleware put before the conversation, such as examples. It always goes. */
  preface: Message[];
  /** The conversation's messages, by depth. */
  entries: Entry[];
}

/**
 * Finds the depth of each message of a step's request, which middleware may have copied, rewritten or added to.
 * @param given The stored messages that the run began with.
 * @param ownCount How many messages the chat has of its own.
 * @param answerDepth The depth of the message that the step writes.
 */
export function placeMessages(
  messages: Message[],
  given: StoredMessage[],
  ownCount: number,
  answerDepth: number,
): PlacedMessages {
  const depthsById = new Map<unknown, number>(given.map(({ id, depth }) => [id, depth]));
  const found = messages.map((message) => depthsById.get((message as Partial<StoredMessage>).id));
  const firstFound = found.findIndex((depth) => depth !== undefined);
  const start = firstFound < 0 ? ownCount : firstFound;
  // Where middleware has made all messages anew, only their order tells them apart.
  const depths = firstFound < 0 ? given.map(({ depth }) => depth) : found.slice(start);

  const entries: Entry[] = [];
  let depth = answerDepth;
  for (let index = messages.length - 1; index >= start; index--) {
    depth = depths[index - start] ?? Math.max(depth - 1, 0);
    entries.push([depth, messages[index]!]);
  }
  return { preface: messages.slice(0, start), entries: entries.reverse() };
}
