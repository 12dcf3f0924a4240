import { toBase64 } from '../core/bytes.js';
import { mapContent } from '../core/content.js';
import { textPart, type MediaPart, type Message, type Part, type TextPart } from '../core/messages.js';
import type { ConversationStore, QueuedMessage } from '../storage/conversations/types.js';

/** The base64 of each part that carries its own data, those in tool results too. */
export const mediaData = (parts: readonly Part[]): string[] =>
  parts.flatMap((part) => {
    if (part.type === 'tool-result') return mediaData(part.parts);
    return part.type === 'media' && part.data !== undefined ? [part.data] : [];
  });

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

const mapMedia = (parts: Part[], change: (part: MediaPart) => MediaPart | TextPart) =>
  mapContent(parts, (part) => (part.type === 'media' && part.data !== undefined ? change(part) : part));
