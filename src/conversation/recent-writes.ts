// A tab that follows another reads only the depths that were written, however much of the conversation it shows.
import type {
  ConversationInfo,
  MessageRef,
  RecentWrites,
  StoredMessage,
} from '../storage/conversations/types.js';
import type { ConversationMessage } from './types.js';

export function noWritesSince(info?: ConversationInfo): RecentWrites {
  const revision = info?.revision ?? 0;
  return { after: revision, upTo: revision, depth: info?.head?.depth ?? 0 };
}

export function withWrite(writes: RecentWrites, messages: StoredMessage[] = []): RecentWrites {
  const depth = messages.reduce((least, message) => Math.min(least, message.depth), writes.depth);
  return { after: writes.after, upTo: writes.upTo + 1, depth };
}

/** Brings a path that was read at `revision` up to date. It gives nothing where all of it must be read again. */
export async function catchUp(
  path: ConversationMessage[],
  revision: number,
  { head, recentWrites, revision: newest }: ConversationInfo,
  read: (from: number, end: MessageRef) => Promise<ConversationMessage[]>,
): Promise<ConversationMessage[] | undefined> {
  const knowsEachWrite = recentWrites?.upTo === newest && recentWrites.after <= revision;
  if (!head || !knowsEachWrite || head.depth < (path.at(-1)?.depth ?? Infinity)) return undefined;
  const end = await read(recentWrites.depth, head);
  const parentIndex = path.findLastIndex(({ id }) => id === end[0]?.parentId);
  return parentIndex < 0 ? undefined : [...path.slice(0, parentIndex + 1), ...end];
}
