import type { Message, Part } from '../../core/messages.js';
import type { ModelRequest } from '../../core/provider.js';
import { estimateTokens } from '../../core/token-estimate.js';

/** What a vendor puts around each part. */
const framing = 4;

const pictureTokens = 1500;

/** An estimate of what a message costs a model to read. */
export const tokensOf = ({ parts }: Pick<Message, 'parts'>): number =>
  parts.reduce((sum, part) => sum + framing + tokensOfPart(part), 0);

function tokensOfPart(part: Part): number {
  if (part.type === 'tool-result') return tokensOf(part);
  if ('text' in part) return estimateTokens(part.text);
  if (part.type === 'tool-call') return tokensOfJson([part.name, part.arguments]);
  if (part.type !== 'media') return tokensOfJson([part.input, part.output]);
  const { mediaType, data = '' } = part;
  if (mediaType.startsWith('image/')) return pictureTokens;
  // The size of a file that is compressed, such as a PDF, says little.
  return /^text\/|json|xml|yaml/.test(mediaType) ? data.length / 4 : pictureTokens + data.length / 500;
}

const tokensOfJson = (value: unknown) => estimateTokens(JSON.stringify(value));

/** What a window leaves for messages. Instructions and tools cannot be cut, so where they crowd the window it gives way. */
export const roomIn = (
  window: number,
  { instructions, tools, schema }: Omit<ModelRequest, 'messages'>,
  otherTokens = 0,
): number => Math.max(window - tokensOfJson([instructions, tools, schema]) - otherTokens, window / 4);
