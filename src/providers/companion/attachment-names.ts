// A request may have an attachment's name in the place of its `data`. A name is no base64,
// so a companion that knows no names refuses it, and never answers without the attachment.
import { mapContent } from '../../core/content.js';
import type { Message } from '../../core/messages.js';
import type { WireError } from './protocol.js';

/** The body of a 409 to `POST chat`. Nothing has begun, and nothing is charged. */
export interface AttachmentsGone {
  error: WireError;
  /** The names of those of the request's attachments that the companion has. A repeat must carry the others. */
  kept: string[];
}

/** Characters of base64. A shorter attachment is not worth a look at the store. */
export const shortestNamed = 4096;

/** `hash` is that of the base64 text. With the length, a request can be weighed before its attachments are read. */
export const toName = (hash: string, data: string): string => `sha256:${hash}:${data.length}`;

export const isName = (data: string): boolean => /^sha256:[A-Za-z\d+/]{43}=:\d{1,10}$/.test(data);

export const hashOf = (name: string): string => name.split(':')[1]!;

/** The length of the base64 that a name stands for. */
export const lengthOf = (name: string): number => Number(name.split(':')[2]);

/** Changes the `data` of each attachment, those in tool results too. */
export const mapData = (messages: Message[], change: (data: string) => string): Message[] =>
  messages.map((message) => ({
    ...message,
    parts: mapContent(message.parts, (part) =>
      part.type === 'media' && part.data ? { ...part, data: change(part.data) } : part,
    ),
  }));
