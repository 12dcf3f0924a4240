import { leftOut, mapContent } from '../../core/content.js';
import { LlmError } from '../../core/errors.js';
import { isFromUser, type Message } from '../../core/messages.js';

/** Leaves out the oldest attachments until a body is small enough. Those of its last message stay. */
export function trimAttachments<Body extends { messages: Message[] }>(
  body: Body,
  maxBytes = Infinity,
): Body & { isTrimmed: boolean } {
  const trimmed = { ...body, isTrimmed: false };
  let excess = new TextEncoder().encode(JSON.stringify(trimmed)).length - maxBytes;

  function trim(message: Message): Message {
    const parts = mapContent(message.parts, (part) => {
      if (excess <= 0 || part.type !== 'media' || !part.data) return part;
      excess -= part.data.length;
      trimmed.isTrimmed = true;
      return leftOut(part);
    });
    return { ...message, parts };
  }

  trimmed.messages = [...body.messages.slice(0, -1).map(trim), ...body.messages.slice(-1)];
  if (excess > 0)
    throw new LlmError('limit', `The request is over the companion's limit of ${maxBytes} bytes.`);
  return trimmed;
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
