import { partsOf, type MediaPart, type Message, type Part } from '../../core/messages.js';
import type { ModelRequest } from '../../core/provider.js';
import { measureText } from '../../core/token-estimate.js';
import type { KnownStart } from './last-count.js';
import { measurePdf } from './pdf/measure.js';
import { Effort } from './pdf/syntax.js';

export interface Estimate {
  /** What ordinary content of this size costs. */
  likely: number;
  /** What content made to be dear costs. No tokenizer gives more than a token a byte. */
  most: number;
}

export interface InputEstimate extends Estimate {
  /** The part of `most` that is not for pictures, PDFs, sound or film. */
  mostOfText: number;
}

/** The framing that a vendor puts around each message and part. */
const framing = 8;

/** Vendors scale a picture down to a size of their own, and show the model each page of a PDF as one. */
export const picture: Estimate = { likely: 1500, most: 12_000 };
const page: Estimate = { likely: 250, most: 5000 };

/** `window` is the most that the model can take. Only what is new is estimated where the start is known. */
export async function estimateInput(
  request: ModelRequest,
  window: number,
  known?: KnownStart,
): Promise<InputEstimate> {
  const settings = estimateText(settingsOf(request));
  const start = known ? estimateKnown(request, known, settings) : settings;
  const parts = partsIn(request.messages.slice(known?.messages));
  const text = sum([start, ...parts.map(estimateWords)]);
  return { ...sum([text, await estimateFiles(filesIn(parts), window)]), mostOfText: text.most };
}

function estimateKnown({ messages }: ModelRequest, known: KnownStart, settings: Estimate): Estimate {
  const parts = partsIn(messages.slice(0, known.messages));
  // A count can be the sum of several requests that made one answer, and then it would refuse a turn that fits.
  const possible = filesIn(parts).length > 0 ? Infinity : sum([settings, ...parts.map(estimateWords)]).most;
  return {
    likely: Math.min(known.tokens, possible),
    most: known.tokens + (known.hasSameSettings ? 0 : settings.most),
  };
}

/** A result's own parts follow it. */
const partsIn = (messages: Message[]): Part[] =>
  messages
    .flatMap(({ parts }) => parts)
    .flatMap((part): Part[] => (part.type === 'tool-result' ? [part, ...part.parts] : [part]));

const filesIn = (parts: Part[]) => partsOf(parts, 'media').filter((part) => !isText(part));

/** All that a model reads beside the messages. */
export const settingsOf = ({ instructions = '', tools = [], schema }: ModelRequest): string =>
  instructions + (tools.length || schema ? JSON.stringify([tools, schema]) : '');

export function estimateText(text: string): Estimate {
  const { tokens, bytes } = measureText(text);
  return { likely: tokens, most: bytes + framing };
}

/** A part, less a result's own parts and the data of a file that is no text. */
function estimateWords(part: Part): Estimate {
  if (part.type === 'tool-result') return estimateText(part.callId);
  if (part.type === 'tool-call' || part.type === 'provider-tool') return estimateText(JSON.stringify(part));
  // It can hold encrypted reasoning, which is billed where the vendor reads it again.
  const opaque = { likely: 0, most: part.providerData ? JSON.stringify(part.providerData).length : 0 };
  if (part.type !== 'media') return sum([estimateText(part.text), opaque]);
  // The model reads a file's type and name too.
  const label = estimateText(`<file ${part.mediaType} ${JSON.stringify(part.name ?? '')}></file>`);
  const bytes = isText(part) ? bytesOf(part) : 0;
  return sum([label, { likely: Math.ceil(bytes / 3), most: bytes + framing }, opaque]);
}

async function estimateFiles(files: MediaPart[], window: number): Promise<Estimate> {
  const effort = new Effort();
  let total = sum([]);
  for (const file of files) {
    const isWorthReading = total.most < window;
    total = sum([total, await estimateFile(file, isWorthReading ? effort : undefined)]);
  }
  return { likely: total.likely, most: Math.max(total.likely, Math.min(total.most, window)) };
}

async function estimateFile(file: MediaPart, effort?: Effort): Promise<Estimate> {
  if (file.mediaType.startsWith('image/')) return picture;
  const likely = picture.likely + Math.ceil(bytesOf(file) / 500);
  const isPdf = file.mediaType === 'application/pdf';
  const size = isPdf && file.data && effort ? await measurePdf(file.data, effort) : undefined;
  // The size of what is compressed says little, so nothing but the model's window bounds it.
  if (!size) return { likely, most: Infinity };
  const most = size.pages * page.most + size.textTokens;
  return { likely: Math.min(Math.max(likely, size.pages * page.likely), most), most };
}

const isText = ({ mediaType, data }: MediaPart) =>
  data !== undefined && /^text\/|[/+](json|xml|yaml)\b/.test(mediaType);

const bytesOf = ({ data = '' }: MediaPart) => Math.ceil(data.length * 0.75);

const sum = (estimates: Estimate[]): Estimate =>
  estimates.reduce((a, b) => ({ likely: a.likely + b.likely, most: a.most + b.most }), {
    likely: 0,
    most: 0,
  });
