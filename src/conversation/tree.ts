import { leftOut, mapContent } from '../core/content.js';
import { textPart, type Message } from '../core/messages.js';
import type { MessageRef, StoredMessage } from '../storage/conversations/types.js';
import type { ConversationMessage } from './types.js';

/** The part of the path to `endId` that lies within `records`, which are in order of depth. */
export function pathTo(records: StoredMessage[], endId?: string): ConversationMessage[] {
  const byId = new Map<string | undefined, StoredMessage>();
  const children = new Map<string | undefined, string[]>();
  for (const record of records.toSorted((a, b) => a.createdAt - b.createdAt)) {
    byId.set(record.id, record);
    const ids = children.get(record.parentId) ?? [];
    ids.push(record.id);
    children.set(record.parentId, ids);
  }
  const path: ConversationMessage[] = [];
  for (let record = byId.get(endId); record; record = byId.get(record.parentId)) {
    const ids = children.get(record.parentId) ?? [];
    path.push({ ...record, siblings: { index: ids.indexOf(record.id), count: ids.length, ids } });
  }
  return path.reverse();
}

/** The newest message at or below `id`, among records in order of depth. */
export function newestBelow(records: StoredMessage[], id: string): MessageRef | undefined {
  const below = new Set<string | undefined>();
  let newest: StoredMessage | undefined;
  for (const record of records) {
    if (record.id !== id && !below.has(record.parentId)) continue;
    below.add(record.id);
    if (!newest || record.parentId === newest.id || record.createdAt >= newest.createdAt) newest = record;
  }
  return newest && { id: newest.id, depth: newest.depth };
}

export const isFromUser = ({ role, isCorrection }: Message): boolean => role === 'user' && !isCorrection;

/** Characters that stay of a text which was refused. */
const refusedLength = 2000;

/** What was refused for its size or content would fail each later request too, so it loses its files and its bulk. */
function shortenRefused(path: StoredMessage[]): StoredMessage[] {
  let isRefused = false;
  for (let index = path.length; index--;) {
    const message = path[index]!;
    const { role, parts, error } = message;
    if (role === 'assistant') {
      // A model that answered has taken all that came before.
      if (parts.length) isRefused = false;
      else isRefused ||= !error?.retryAfter && /^(invalid_req|context|limit|quota)/.test(error?.code ?? '');
    } else if (isRefused && /user|tool/.test(role)) {
      const shortened = mapContent(parts, (part) =>
        part.type === 'media'
          ? leftOut(part)
          : part.text[refusedLength]
            ? textPart(`${part.text.slice(0, refusedLength)} [The rest was left out]`)
            : part,
      );
      path[index] = { ...message, parts: shortened };
    }
  }
  return path;
}

/** What a model gets. A history that was cut begins at a user message, so no result loses its call. */
export function toHistory(path: readonly StoredMessage[], limit: number): Message[] {
  const oldest = (path.at(-1)?.depth ?? 0) + 1 - limit;
  let start = oldest > 0 ? path.findIndex((each) => each.depth >= oldest && isFromUser(each)) : 0;
  if (start < 0) start = path.findLastIndex(isFromUser);
  if (start < 0) start = path.findIndex((each) => each.role !== 'tool');
  return shortenRefused(path.slice(start))
    .filter((each) => each.parts.length)
    .map(({ role, parts, provider, model, isCorrection }) => ({
      role,
      parts,
      provider,
      model,
      isCorrection,
    }));
}
