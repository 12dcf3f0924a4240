import { noCut } from '../../client/history/cut.js';
import { isFromUser, isInstruction } from '../../core/messages.js';
import type { StoredCut } from '../../storage/conversations/cut.js';
import type { StoredMessage } from '../../storage/conversations/types.js';

/** The cut of the newest request that a model answered, or may yet answer. One that was refused has changed nothing. */
export function latestCut(path: readonly StoredMessage[]): StoredCut | undefined {
  const counts = (message: StoredMessage) => message.parts.length > 0 || isAwaited(message, path);
  return path.findLast((message) => message.cut && counts(message))?.cut;
}

/** Whether a request for this message is under way, or will be sent again as it was. */
export const isAwaited = (message: StoredMessage, path: readonly StoredMessage[]): boolean =>
  message === path.at(-1) && (message.state === 'streaming' || message.requestId !== undefined);

/** Where the next request starts from. Another model or another window may take what the last did not. */
export function startingCut(latest: StoredCut | undefined, basis: string): StoredCut {
  const lasting = latest?.lasting ?? latest;
  return lasting?.basis === basis ? lasting : { limits: {}, ...lasting, ...noCut, kept: [], basis };
}

/** Names what a later send must read from before the cut, and forgets what it need not. */
export function forStorage(cut: StoredCut, path: readonly StoredMessage[]): StoredCut {
  const opening = path.findLast((message) => message.depth <= cut.from && isFromUser(message));
  const kept = path
    .filter((message) => message.depth < cut.from && (isInstruction(message) || message === opening))
    .map(({ id, depth }) => ({ id, depth }));
  const shortened = Object.entries(cut.shortened).filter(([depth]) => Number(depth) >= (opening?.depth ?? 0));
  return { ...cut, kept, shortened: Object.fromEntries(shortened) };
}
