import { isRecord, record, text, type Json } from '../json.js';
import type { ReceivedRequest } from '../types.js';
import { piecesOf, type Piece } from './pieces.js';

/** What a picture, a page of a PDF or a recording counts as, whatever its size. */
const tokensPerMedium = 1500;

const mediaTypes = /^(input_)?(image|audio|file|document|video)(_url)?$/;

/** Fields that the model does not read as text. */
const framing =
  /^(type|role|status|phase|(\w+_)?id|signature|thoughtSignature|encrypted_\w+|reasoning_details)$/;

/** Fields that hold the caller's own JSON, which the model reads with its keys. */
const freeForm = /^(input|args)$/;

export const countInput = (
  request: Pick<ReceivedRequest, 'protocol' | 'body'>,
  bytesPerToken?: number,
): number => piecesOf(request).reduce((sum, piece) => sum + countTokens(piece, bytesPerToken), 0);

export function countTokens({ section, block }: Piece, bytesPerToken = 4): number {
  const ofText = (source: string) => Buffer.byteLength(source) / bytesPerToken;

  function count(value: unknown): number {
    if (typeof value === 'string') return ofText(value);
    if (Array.isArray(value)) return value.reduce((sum: number, item) => sum + count(item), 0);
    if (!isRecord(value)) return 0;
    if (isMedium(value)) return pagesOf(value) * tokensPerMedium;
    const read = Object.entries(value).filter(([key]) => !framing.test(key));
    return count(read.map(([key, child]) => (freeForm.test(key) ? JSON.stringify(child) : child)));
  }

  return Math.ceil(section === 'tools' ? ofText(JSON.stringify(block)) : count(block));
}

function isMedium({ type, source, inlineData, fileData }: Json): boolean {
  if (record(source).type === 'text') return false;
  return mediaTypes.test(text(type)) || isRecord(inlineData) || isRecord(fileData);
}

/** The page objects of a PDF that are not compressed. Anything else is one page. */
function pagesOf(medium: Json): number {
  const [, pdf] = /[",](JVBER[^"]*)/.exec(JSON.stringify(medium)) ?? [];
  const source = Buffer.from(pdf ?? '', 'base64').toString('latin1');
  return source.match(/\/Type\s*\/Page\b/g)?.length ?? 1;
}
