import { leftOut, mapContent } from '../../core/content.js';
import { LlmError } from '../../core/errors.js';
import type { ModelRequest } from '../../core/provider.js';

/** Leaves out the oldest attachments until a request is small enough. Those of its last message stay. */
export function fitRequest(request: ModelRequest & { id: string }, maxBytes = Infinity): object {
  const body = { ...request, isTrimmed: false };
  let excess = new TextEncoder().encode(JSON.stringify(body)).length - maxBytes;
  body.messages = request.messages.map((message, index) => ({
    ...message,
    parts: mapContent(message.parts, (part) => {
      if (excess <= 0 || part.type !== 'media' || !part.data || !request.messages[index + 1]) return part;
      excess -= part.data.length;
      body.isTrimmed = true;
      return leftOut(part);
    }),
  }));
  if (excess > 0)
    throw new LlmError('limit', `The request is over the companion's limit of ${maxBytes} bytes.`);
  return body;
}
