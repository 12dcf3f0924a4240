import { isObject } from '../core/json.js';
import { isBinary, toMediaPart, type MediaInput } from '../core/media.js';
import { textPart, type ToolResultPart } from '../core/messages.js';

/** Turns what a tool returned into what a model can read. Throws where it has no JSON form. */
export async function toToolResult(callId: string, value: unknown): Promise<ToolResultPart> {
  const items: unknown[] = Array.isArray(value) && value.some(isMedia) ? value : [value];
  const parts = items.map(async (item) => (isMedia(item) ? toMediaPart(item) : textPart(toText(item))));
  return { type: 'tool-result', callId, parts: await Promise.all(parts) };
}

const isMedia = (value: unknown): value is MediaInput =>
  isBinary(value) || (isObject(value) && value.type === 'media' && 'mediaType' in value);

function toText(value: unknown): string {
  const text: string | undefined =
    typeof value === 'string' ? value : JSON.stringify(value ?? undefined, asJson());
  return text?.trim() ? text : 'No result.';
}

function asJson() {
  // The same collection must give the same stand-in, or JSON.stringify would not see a cycle through it.
  const standIns = new Map<unknown, unknown>();
  return (_key: string, value: unknown) => {
    if (typeof value === 'bigint') return String(value);
    if (!(value instanceof Map || value instanceof Set)) return value;
    if (!standIns.has(value)) {
      const hasPlainKeys = value instanceof Map && [...value.keys()].every((key) => typeof key !== 'object');
      standIns.set(value, hasPlainKeys ? Object.fromEntries(value) : [...value]);
    }
    return standIns.get(value);
  };
}
