import type { Measure } from '../../client/history/move-cut.js';
import { tokensOf } from '../../client/history/tokens.js';
import type { Overflow } from '../../core/history.js';
import type { Message, Part } from '../../core/messages.js';

export const measures: Record<Overflow, Measure> = { tokens: tokensOf, images: imagesOf, bytes: bytesOf };

function imagesOf({ parts }: Message): number {
  const content = parts.flatMap((part): Part[] => (part.type === 'tool-result' ? part.parts : [part]));
  return content.filter((part) => part.type === 'media' && part.mediaType.startsWith('image/')).length;
}

/** Files count by their length and are never copied. The passages that tools cited do not go up. */
function bytesOf({ role, parts, provider, model }: Message): number {
  let files = 0;
  const json = JSON.stringify({ role, parts, provider, model }, (key, value: unknown) => {
    const isFile = key === 'data' && typeof value === 'string';
    if (isFile) files += value.length;
    return isFile || key === 'citations' ? '' : value;
  });
  return files + new TextEncoder().encode(json).length;
}
