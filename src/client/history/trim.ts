import { LlmError } from '../../core/errors.js';
import type { Message } from '../../core/messages.js';
import { applyCut, noCut, type Entry } from './cut.js';
import { moveCut, sizeOf, type Measure } from './move-cut.js';
import { tokensOf } from './tokens.js';

export interface TrimOptions {
  /** For the messages alone. */
  maxTokens: number;
  /** The model's own count for a message, where the estimate is not close enough. */
  countTokens?: Measure;
}

/**
 * A copy of a history that fits a window. It makes the cuts that the history would have met as it grew,
 * so the result for a longer history begins with the same messages until the window is full again.
 */
export function trimHistory(
  messages: readonly Message[],
  { maxTokens, countTokens = tokensOf }: TrimOptions,
): Message[] {
  checkWindow({ maxTokens });
  let kept: Entry[] = [];
  let size = 0;
  for (const [position, message] of messages.entries()) {
    kept.push([position, message]);
    size += countTokens(message);
    const couldBeSent = message.role !== 'assistant' || position === messages.length - 1;
    if (size <= maxTokens || !couldBeSent) continue;
    kept = applyCut(kept, moveCut(kept, noCut, maxTokens, countTokens));
    size = sizeOf(kept, countTokens);
  }
  return kept.map(([, message]) => message);
}

export function checkWindow({ maxTokens }: TrimOptions): void {
  if (typeof maxTokens === 'number' && maxTokens > 0) return;
  throw new LlmError('invalid_request', `maxTokens must be a number above 0, not ${maxTokens}.`);
}
