// How a window, in tokens, is shared out.
import { cutText } from '../../core/cut-text.js';
import { estimateTokens } from '../../core/token-estimate.js';

/** In a smaller window, a request for a summary would hold little but its instructions. */
export const smallestWindow = 400;

/** More than the instructions of a request for a summary and the vendor's framing take. */
const instructionTokens = 150;

/** A model may reason before it writes, and that counts as output. */
const reasoningTokens = 1000;

/** What a summary may take of each request that carries it. */
export const summaryRoom = (window: number): number => Math.floor(Math.min(window / 8, 1000));

/** The same with the words that introduce it. */
export const noteRoom = (window: number): number => summaryRoom(window) + 30;

/** What a model may write for the summary of so many tokens. */
export const outputRoom = (window: number, tokens = Infinity): number =>
  Math.ceil(Math.min(window / 4, 4096, tokens + reasoningTokens));

/** What a request for a summary leaves for the last summary and the messages. */
export const transcriptRoom = (window: number): number => window - instructionTokens - outputRoom(window);

/** As much of a text's start as fits. */
export function fitText(text: string, tokens: number): string {
  const size = estimateTokens(text);
  if (size <= tokens || !text) return text;
  return fitText(cutText(text, Math.floor((text.length * Math.max(tokens, 0)) / size)), tokens);
}
