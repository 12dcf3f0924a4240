import type { MediaPart, Part } from '../../core/messages.js';
import type { ModelRequest } from '../../core/provider.js';
import { measureText } from '../../core/token-estimate.js';

export interface Estimate {
  /** What ordinary content of this size costs. */
  likely: number;
  /** What content made to be dear costs. No tokenizer gives more than a token a byte. */
  most: number;
}

/** The framing that a vendor puts around each message and part. */
const framing = 8;

export function estimateInput({ instructions = '', messages, tools = [], schema }: ModelRequest): Estimate {
  const settings = instructions + (tools.length || schema ? JSON.stringify([tools, schema]) : '');
  return sum([estimateText(settings), ...messages.flatMap(({ parts }) => parts.map(estimatePart))]);
}

export function estimateText(text: string): Estimate {
  const { tokens, bytes } = measureText(text);
  return { likely: tokens, most: bytes + framing };
}

function estimatePart(part: Part): Estimate {
  if (part.type === 'tool-result') return sum(part.parts.map(estimatePart));
  if (part.type === 'tool-call' || part.type === 'provider-tool') return estimateText(JSON.stringify(part));
  // It can hold encrypted reasoning, which is billed where the vendor reads it again.
  const opaque = { likely: 0, most: part.providerData ? JSON.stringify(part.providerData).length : 0 };
  if (part.type !== 'media') return sum([estimateText(part.text), opaque]);
  // The model reads a file's type and name too.
  return sum([
    estimateText(`<file ${part.mediaType} ${JSON.stringify(part.name ?? '')}></file>`),
    estimateData(part),
    opaque,
  ]);
}

function estimateData(part: MediaPart): Estimate {
  const bytes = Math.ceil((part.data?.length ?? 0) * 0.75);
  if (/^text\/|[/+](json|xml|yaml)\b/.test(part.mediaType))
    return { likely: Math.ceil(bytes / 3), most: bytes + framing };
  // Other media is compressed, so its size says little and there is no true bound.
  const likely = 1500 + (part.mediaType.startsWith('image/') ? 0 : Math.ceil(bytes / 500));
  return { likely, most: likely * 4 };
}

const sum = (estimates: Estimate[]): Estimate =>
  estimates.reduce((a, b) => ({ likely: a.likely + b.likely, most: a.most + b.most }), {
    likely: 0,
    most: 0,
  });
