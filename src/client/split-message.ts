import { LlmError } from '../core/errors.js';
import { estimateTokens } from '../core/token-estimate.js';

export interface SplitOptions {
  /** Cut after each. It stays at the end of the piece before it. */
  delimiter?: string;
  maxTokens?: number;
  /** The model's own tokenizer, where the estimate is not close enough. */
  countTokens?: (text: string) => number;
}

/** From the best place to cut to the worst: paragraph, line, sentence, word. */
const boundaries = [/\n\s*\n/g, /\n/g, /[.!?]\s+|[。！？]/g, /\s+/g];

/** Cuts text into pieces that, joined, are the text again. */
export function splitMessage(text: string, options: SplitOptions = {}): string[] {
  const { delimiter, maxTokens = Infinity, countTokens = estimateTokens } = options;
  if (!(maxTokens >= 1))
    throw new LlmError('invalid_request', `maxTokens must be 1 or more, not ${maxTokens}.`);
  const sections = delimiter
    ? text
        .split(delimiter)
        .map((section, index, all) => (index < all.length - 1 ? section + delimiter : section))
    : [text];
  const fits = (piece: string) => countTokens(piece) <= maxTokens;

  const pieces: string[] = [];
  for (let rest of sections) {
    while (rest) {
      const length = maxTokens === Infinity ? rest.length : cutPoint(rest, longestFit(rest, fits));
      pieces.push(rest.slice(0, length));
      rest = rest.slice(length);
    }
  }
  return pieces;
}

/** Doubles before it bisects, so that the cost follows the piece and not the whole text. */
function longestFit(text: string, fits: (piece: string) => boolean): number {
  let low = 0;
  let high = 64;
  while (fits(text.slice(0, high))) {
    if (high >= text.length) return text.length;
    [low, high] = [high, high * 2];
  }
  while (high - low > 1) {
    const middle = (low + high) >> 1;
    if (fits(text.slice(0, middle))) low = middle;
    else high = middle;
  }
  return low;
}

function cutPoint(text: string, limit: number): number {
  if (limit >= text.length) return limit;
  const head = text.slice(0, limit);
  for (const boundary of boundaries) {
    const last = [...head.matchAll(boundary)].at(-1);
    const end = last ? last.index + last[0].length : 0;
    if (end > limit / 2) return end;
  }
  // Never inside what a reader sees as one character, even where that alone is over the budget.
  const cut = new Intl.Segmenter().segment(text.slice(0, limit + 64)).containing(limit);
  return cut?.index || (cut?.segment.length ?? 1);
}
