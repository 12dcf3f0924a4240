import { LlmError } from '../../core/errors.js';
import type { Overflow } from '../../core/history.js';

const imageWords = /\bimage(s|\(s\))|many-image/i;
const countWords = /at most|too (many|much)|more than|up to|maximum|exceed/i;
/** Pages are not counted here, but a request with fewer bytes has fewer of them. */
const bodyWords = /payload size|(entity|body) too large|PDF pages|[1-9]\d* document pages/i;

/** What a refused request had too much of, where that was the cause. */
export function overflowOf(error: unknown): Overflow | undefined {
  if (!(error instanceof LlmError)) return undefined;
  const { overflow, code, status, message } = error;
  if (overflow) return overflow;
  if (status === 413) return 'bytes';
  if (code !== 'invalid_request' && code !== 'context_length') return undefined;
  if (bodyWords.test(message)) return 'bytes';
  if (imageWords.test(message) && countWords.test(message)) return 'images';
  return code === 'context_length' ? 'tokens' : undefined;
}
