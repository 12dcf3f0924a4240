import { fromBase64 } from '../core/bytes.js';
import { Misfit, optional, shape, text } from '../core/checks.js';
import { LlmError } from '../core/errors.js';
import { messageChecks } from '../core/message-checks.js';
import type { MediaPart, Message } from '../core/messages.js';
import type { StoredMessage } from '../storage/conversations/types.js';

/** A message from outside the loop. `state` marks words that were cut off, as in a call. */
type Authored = Message & Partial<Pick<StoredMessage, 'author' | 'state'>>;

/** Any other state belongs to the conversation that the message was copied from. */
const endedState = (value: unknown) => (value === 'stopped' || value === 'interrupted' ? value : 'complete');

/** A copy of a message that is fit to be stored. A malformed one would fail each later request. */
export function checkMessage(message: unknown, path = 'message'): Authored {
  const check = shape<Authored>({
    ...messageChecks(checkMedia),
    author: optional(text),
    state: optional(endedState),
  });
  try {
    return check(message, path);
  } catch (error) {
    throw error instanceof Misfit ? new LlmError('invalid_request', `${error.message}.`) : error;
  }
}

function checkMedia({ data, url }: MediaPart, path: string): void {
  if (data === undefined && !url) throw new Misfit(path, 'media with data or a url');
  try {
    fromBase64(data ?? '');
  } catch {
    throw new Misfit(`${path}.data`, 'base64');
  }
}
