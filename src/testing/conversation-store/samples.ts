// What the contract's rules write, and the checks that it came back whole.
import { textPart } from '../../core/messages.js';
import type {
  ConversationInfo,
  ConversationStore,
  QueuedMessage,
  StoreChange,
  StoredMessage,
} from '../../storage/conversations/types.js';
import { checkEqual, show } from '../contract.js';

export const numbered = (prefix: string, count: number): string[] =>
  Array.from({ length: count }, (_, index) => `${prefix}${index}`);

export const idsOf = (list: { id: string }[]): string[] => list.map((each) => each.id);

export function newInfo(id: string): ConversationInfo {
  return { id, owner: '', title: '', createdAt: 1, updatedAt: 1, revision: 0 };
}

export function create(
  store: ConversationStore,
  id: string,
  fields: Partial<ConversationInfo> = {},
  change: Partial<StoreChange> = {},
) {
  return store.write(id, { info: {}, create: { ...newInfo(id), ...fields }, ...change });
}

export function message(id: string, depth: number): StoredMessage {
  return { id, depth, role: 'user', parts: [textPart(id)], createdAt: 1, revision: 0, state: 'complete' };
}

export function queued(id: string, createdAt: number): QueuedMessage {
  return { id, createdAt, role: 'user', parts: [textPart(id)], author: 'ann' };
}

export function fullMessage(): StoredMessage {
  const known: StoredMessage = {
    ...message('full', 0),
    role: 'assistant',
    parts: [
      textPart('é😀\n"\\ 中文'),
      { type: 'media', mediaType: 'image/png', name: 'a.png', data: '' },
      { type: 'tool-call', id: 'call', name: 'look', arguments: { list: [1.5, null, ''] }, ticket: 'signed' },
    ],
    parentId: 'parent',
    author: 'support',
    provider: 'vendor',
    model: 'model',
    createdAt: 1_900_000_000_123,
    revision: 3,
    state: 'failed',
    error: { code: 'rate_limit', message: 'Slow down.', retryable: true, retryAfter: 0 },
    activeCalls: [{ id: 'call', name: 'look', state: 'waiting', progress: { done: 1 } }],
    stopReason: 'tool_calls',
    citations: [{ url: '/returns', title: 'Returns' }],
    resumeId: 'resume',
    metadata: { rating: 0, tags: ['a'], isPinned: false, at: '2030-01-01T00:00:00.000Z' },
  };
  return Object.assign(known, { fieldOfALaterRelease: { isKept: true } });
}

export function someContent(): Required<Pick<StoreChange, 'messages' | 'attachments'>> {
  return { messages: [message('m', 0)], attachments: [['m', [Uint8Array.of(1, 2)]]] };
}

/** Checks a conversation that was made with `someContent`. */
export async function checkContent(store: ConversationStore, id: string): Promise<void> {
  checkInfo(await store.get(id), { ...newInfo(id), revision: 1 }, `The conversation ${show(id)}`);
  checkEqual(await store.read(id), [message('m', 0)], `The messages of ${show(id)}`);
  checkEqual(await store.attachments(id, 'm'), [Uint8Array.of(1, 2)], `The attachments of ${show(id)}`);
}

export async function checkAbsent(store: ConversationStore, id: string): Promise<void> {
  checkEqual(await store.get(id), undefined, 'get() of a conversation that does not exist');
  checkEqual(await store.read(id), [], 'read() of a conversation that does not exist');
  checkEqual(
    await store.attachments(id, 'm'),
    undefined,
    'attachments() of a conversation that does not exist',
  );
}

/** An empty queue may be left out, and so may an `isRunning` that is false. */
export function checkInfo(
  seen: ConversationInfo | undefined,
  expected: ConversationInfo,
  subject: string,
): void {
  const filledIn = (info: ConversationInfo) => ({
    ...info,
    queued: info.queued ?? [],
    isRunning: info.isRunning ?? false,
  });
  checkEqual(seen && filledIn(seen), filledIn(expected), subject);
}

/** Compares field by field, so that a failure names the field. */
export function checkFields(seen: StoredMessage, expected: StoredMessage): void {
  for (const field of Object.keys({ ...expected, ...seen }) as (keyof StoredMessage)[]) {
    checkEqual(seen[field], expected[field], `The field "${field}" of the message "${expected.id}"`);
  }
}
