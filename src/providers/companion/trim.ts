import { leftOut, mapContent, mediaData } from '../../core/content.js';
import { LlmError } from '../../core/errors.js';
import { isFromUser, type Message } from '../../core/messages.js';
import { mapData } from './attachment-names.js';

/** Leaves out the oldest attachments until a body is small enough. Those of its last message stay. */
export function trimAttachments<Body extends { messages: Message[] }>(
  body: Body,
  maxBytes = Infinity,
): Body & { isTrimmed: boolean } {
  const trimmed = { ...body, isTrimmed: false };
  const excess = sizeOf(trimmed) - maxBytes;
  // Room is made in large steps, so that the next requests begin alike and a vendor's cache keeps hitting.
  const step = maxBytes / 4;
  const toFree = excess > 0 ? Math.ceil(excess / step) * step : 0;
  let freed = 0;

  function trim(message: Message): Message {
    const parts = mapContent(message.parts, (part) => {
      if (freed >= toFree || part.type !== 'media' || !part.data) return part;
      freed += part.data.length;
      trimmed.isTrimmed = true;
      return leftOut(part);
    });
    return { ...message, parts };
  }

  trimmed.messages = [...body.messages.slice(0, -1).map(trim), ...body.messages.slice(-1)];
  if (freed < excess)
    throw new LlmError('limit', `The request is over the companion's limit of ${maxBytes} bytes.`, {
      overflow: 'bytes',
    });
  return trimmed;
}

/** The attachments are measured apart, since together they may be longer than a string can be. */
function sizeOf(body: { messages: Message[] }): number {
  const text = JSON.stringify({ ...body, messages: mapData(body.messages, () => '') });
  const attachments = body.messages.flatMap(({ parts }) => mediaData(parts));
  return attachments.reduce((sum, data) => sum + data.length, new TextEncoder().encode(text).length);
}

/** Leaves out what need not go up with every request: the receipts of earlier turns, and the passages that tools cited. */
export function toUpload(history: Message[]): Message[] {
  const turnStart = history.findLastIndex(isFromUser);
  return history.map((message, index) => ({
    ...message,
    receipt: index > turnStart ? message.receipt : undefined,
    parts: message.parts.map((part) =>
      part.type === 'tool-result' ? { ...part, citations: undefined } : part,
    ),
  }));
}
