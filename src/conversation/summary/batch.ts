import type { Message } from '../../core/messages.js';
import { shortenTexts, withoutFiles } from '../../core/shorten.js';
import { estimateTokens } from '../../core/token-estimate.js';
import { toolLength, toTranscript } from './transcript.js';

/** No text has more characters than this for a token of the estimate. */
const charactersPerToken = 4;

/** The oldest messages that fit `room` tokens, and at least one. A call stays with all the results of its step. */
export function firstBatch<Each extends Message>(messages: readonly Each[], room: number): Each[] {
  const batch: Each[] = [];
  let tokens = 0;
  let lastStart = 0;
  for (const message of messages) {
    const isResult = message.role === 'tool';
    if (!isResult) lastStart = batch.length;
    const length = isResult ? toolLength : room * charactersPerToken;
    const light = { ...message, parts: withoutFiles(shortenTexts(message.parts, length)) };
    tokens += estimateTokens(toTranscript([light]));
    if (tokens > room && lastStart > 0) return batch.slice(0, lastStart);
    batch.push(light);
  }
  return batch;
}
