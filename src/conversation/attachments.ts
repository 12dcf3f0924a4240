import { toBase64 } from '../core/bytes.js';
import { mapContent, mediaData } from '../core/content.js';
import { textPart, type MediaPart, type Message, type Part, type TextPart } from '../core/messages.js';
import type { ConversationStore, QueuedMessage } from '../storage/conversations/types.js';

/** Characters of base64 past which a send reads no more. It keeps a request far below the longest string. */
const mostForOneSend = 64 * 2 ** 20;

export const withoutAttachments = <Kept extends Message>(message: Kept): Kept => ({
  ...message,
  parts: mapMedia(message.parts, (part) => ({ ...part, data: '' })),
});

/** Where the bytes found no room, a note stands in, so that the history stays valid. */
export async function withAttachments<Kept extends QueuedMessage>(
  store: ConversationStore,
  conversationId: string,
  message: Kept,
): Promise<Kept> {
  if (!mediaData(message.parts).length) return message;
  const stored = await store.attachments(conversationId, message.id);
  const remaining = [...(stored ?? [])];
  const parts = mapMedia(message.parts, (part) => {
    const bytes = remaining.shift();
    return bytes
      ? { ...part, data: toBase64(bytes) }
      : textPart(`[Not saved: ${part.name ?? part.mediaType}]`);
  });
  return { ...message, parts };
}

/** Reads the attachments that messages lack, the newest first. Those before the message that passes `room` are empty. */
export async function withNewestAttachments<Kept extends QueuedMessage>(
  store: ConversationStore,
  conversationId: string,
  messages: readonly Kept[],
  room = mostForOneSend,
): Promise<Kept[]> {
  const newestFirst: Kept[] = [];
  for (let message of messages.toReversed()) {
    if (room < 0) message = withoutAttachments(message);
    else if (mediaData(message.parts).includes(''))
      message = await withAttachments(store, conversationId, message);
    for (const data of mediaData(message.parts)) room -= data.length;
    newestFirst.push(message);
  }
  return newestFirst.reverse();
}

const mapMedia = (parts: Part[], change: (part: MediaPart) => MediaPart | TextPart) =>
  mapContent(parts, (part) => (part.type === 'media' && part.data !== undefined ? change(part) : part));
