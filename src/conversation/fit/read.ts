import { applyCut, type Entry } from '../../client/history/cut.js';
import { mediaData } from '../../core/content.js';
import { isFromUser } from '../../core/messages.js';
import type { StoredCut } from '../../storage/conversations/cut.js';
import type { StoredMessage } from '../../storage/conversations/types.js';
import { noteOn } from '../doubts.js';
import type { Thread } from '../thread.js';
import type { Basis } from './basis.js';
import { latestCut, startingCut } from './stored-cut.js';

export interface History {
  /** What a run begins with. */
  messages: StoredMessage[];
  /** The stored messages that those were made from, with the replies that failed. */
  path: StoredMessage[];
  /** What `messages` lacks already. */
  cut: StoredCut;
  /** An earlier message has a cut, so each later one must have its own. */
  wasCut: boolean;
}

/** Reads no more of a conversation than its last cut left. */
export async function readHistory(thread: Thread, basis: Basis): Promise<History> {
  const known = latestCut(thread.path) ? [...thread.path] : await thread.outlineFrom(0);
  const latest = latestCut(known);
  const isOutdated = latest !== undefined && (await hasRemoteChanged(thread, latest, basis));
  const stored = startingCut(isOutdated ? undefined : latest, basis.local);
  const recent = known[0]!.depth <= stored.from ? known : await thread.outlineFrom(stored.from);
  const earlier = stored.kept.filter(({ depth }) => depth < recent[0]!.depth);
  const path = [...(await thread.outlineOf(earlier)), ...recent];

  const finished = path.map(withNotes).filter(({ state, parts }) => state !== 'streaming' && parts.length);
  const withFiles = await thread.withFiles(cutMessages(finished, stored));
  // One send reads only so many bytes, from the newest file back.
  const lastUnread = withFiles.findLast(({ parts }) => mediaData(parts).includes(''));
  const cut = lastUnread ? { ...stored, filesFrom: lastUnread.depth + 1 } : stored;
  return { messages: cutMessages(withFiles, cut), path, cut, wasCut: Boolean(latest ?? lastUnread) };
}

/** Whether a companion's owner has changed the model or the window since a cut, and so what was learnt with it. */
async function hasRemoteChanged(
  { path }: Thread,
  { remoteBasis }: StoredCut,
  basis: Basis,
): Promise<boolean> {
  // A request that is sent again under its id must be the same request.
  if (path.at(-1)?.requestId) return false;
  const current = await basis.askRemote();
  return current !== undefined && current !== remoteBasis;
}

function cutMessages(messages: StoredMessage[], cut: StoredCut): StoredMessage[] {
  const entries = messages.map((message): Entry => [message.depth, message]);
  return applyCut(entries, cut).map(([, message]) => message as StoredMessage);
}

/** The notes on replaced calls go with the question, whether it or its reply is the new version. */
function withNotes(message: StoredMessage, index: number, path: readonly StoredMessage[]): StoredMessage {
  if (!isFromUser(message)) return message;
  const reply = path[index + 1]?.role === 'assistant' ? path[index + 1] : undefined;
  const calls = [message, reply].flatMap((each) => each?.replacedCalls ?? []);
  return calls.length ? { ...message, parts: [...message.parts, ...calls.map(noteOn)] } : message;
}
