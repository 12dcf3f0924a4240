import type { MessageRef, StoredMessage } from '../storage/conversations/types.js';
import type { ConversationMessage } from './types.js';

export const isKept = ({ isDiscarded }: StoredMessage): boolean => !isDiscarded;

/** The part of the path to `endId` that lies within `records`, which are in order of depth. */
export function pathTo(records: StoredMessage[], endId?: string): ConversationMessage[] {
  const byId = new Map<string | undefined, StoredMessage>();
  const children = new Map<string | undefined, string[]>();
  for (const record of records.filter(isKept).sort((a, b) => a.createdAt - b.createdAt)) {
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
  for (const record of records.filter(isKept)) {
    if (record.id !== id && !below.has(record.parentId)) continue;
    below.add(record.id);
    const isNewer = !newest || record.parentId === newest.id || record.createdAt >= newest.createdAt;
    if (isNewer) newest = record;
  }
  return newest && { id: newest.id, depth: newest.depth };
}
