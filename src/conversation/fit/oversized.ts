import type { LlmError } from '../../core/errors.js';
import { partsOf, type Message } from '../../core/messages.js';
import type { Oversized } from '../../storage/conversations/types.js';
import { measures } from './measures.js';
import { overflowOf } from './overflow.js';

/** A question of fewer tokens fits any model, so the instructions or the tools are what is too large. */
const leastTokens = 500;

/** What the newest message has too much of, where no cut could get its request past a refusal. */
export function oversizedIn(message: Message | undefined, error: LlmError): Oversized | undefined {
  const overflow = overflowOf(error);
  // With a time to try again, the same message will pass then.
  if (!overflow || error.retryAfter || message?.role !== 'user') return undefined;
  if (overflow === 'images') return measures.images(message) > 1 ? 'images' : undefined;
  const measure = measures[overflow];
  const filesSize = measure({ ...message, parts: partsOf(message.parts, 'media') });
  if (measures.tokens(message) < leastTokens) return undefined;
  return filesSize > measure(message) / 2 ? 'files' : 'text';
}
