import { isObject } from '../core/json.js';
import { isBinary, toMediaPart, type MediaInput } from '../core/media.js';
import { textPart, type ToolResultPart } from '../core/messages.js';

/** Turns what a tool returned into what a model can read. Throws where it has no JSON form. */
export async function toToolResult(callId: string, value: unknown): Promise<ToolResultPart> {
  const items: unknown[] = Array.isArray(value) && value.some(isMedia) ? value : [value];
  const parts = items
    .flatMap(splitOffMedia)
    .map(async (item) => (isMedia(item) ? toMediaPart(item) : textPart(item)));
  return { type: 'tool-result', callId, parts: await Promise.all(parts), outcome: 'done' };
}

type Media = Exclude<MediaInput, string>;

const isMedia = (value: unknown): value is Media =>
  isBinary(value) || (isObject(value) && value.type === 'media' && 'mediaType' in value);

/** A value's text, then the media that was inside it: as base64 in JSON it would cost much and show nothing. */
function splitOffMedia(value: unknown): (string | Media)[] {
  if (isMedia(value)) return [value];
  const media: Media[] = [];
  // The same collection must give the same stand-in, or JSON.stringify would not see a cycle through it.
  const standIns = new Map<unknown, unknown>();

  function replace(_key: string, inner: unknown): unknown {
    if (typeof inner === 'bigint') return String(inner);
    if (isMedia(inner) && !ArrayBuffer.isView(inner)) return `[attachment ${media.push(inner)}]`;
    if (!(inner instanceof Map || inner instanceof Set)) return inner;
    if (!standIns.has(inner)) {
      const hasPlainKeys = inner instanceof Map && [...inner.keys()].every((key) => typeof key !== 'object');
      standIns.set(inner, hasPlainKeys ? Object.fromEntries(inner) : [...inner]);
    }
    return standIns.get(inner);
  }

  const text: string | undefined =
    typeof value === 'string' ? value : JSON.stringify(value ?? undefined, replace);
  return [text?.trim() ? text : 'No result.', ...media];
}
