import { fromBase64, toBase64 } from '../core/bytes.js';
import { LlmError } from '../core/errors.js';
import { toMediaPart, type MediaInput } from '../core/media.js';
import type { MediaPart } from '../core/messages.js';
import { invalid } from './input.js';

type MediaKind = 'image' | 'audio' | 'video';

/** Reads a caller's file, which must be of this kind. */
export async function readPart(input: MediaInput, kind: MediaKind, name: string): Promise<MediaPart> {
  if (!input) throw invalid(`${name} is missing.`);
  const part = await toMediaPart(input);
  // A film's sound can be transcribed, and a recorder writes both in the same containers.
  if (part.mediaType.startsWith(kind) || (kind === 'audio' && part.mediaType.startsWith('video')))
    return part;
  // A URL with no telling ending was taken for a photo.
  if (part.url && part.mediaType === 'image/jpeg') return { ...part, mediaType: `${kind}/mp4` };
  throw invalid(`${name} must be ${kind}, but ${part.name ?? 'it'} is ${part.mediaType}.`);
}

export const readImages = (input: MediaInput | readonly MediaInput[], name: string): Promise<MediaPart[]> =>
  Promise.all([input].flat().map((each) => readPart(each, 'image', name)));

/** The base64 of a part, for a vendor that fetches nothing itself. */
export function dataOf({ data }: MediaPart): string {
  if (data !== undefined) return data;
  throw new LlmError('unsupported', 'This provider takes no URL here. Fetch the file and give its Blob.');
}

/** Vendors go by a file's ending, which a recording lacks and a renamed file gets wrong. */
export const toFile = (part: MediaPart): File =>
  new File([fromBase64(dataOf(part))], `file.${endingOf(part.mediaType)}`, { type: part.mediaType });

/**
 * A part for what a vendor made, given as bytes, base64 or a data URL. Only its start is read for the type, since
 * the limit on attachments must not lose a result that was paid for.
 */
export async function generatedPart(
  content: Uint8Array | string,
  kind: MediaKind,
  label?: string,
): Promise<MediaPart> {
  const data = typeof content === 'string' ? content.replace(/^data:[^,]*,/, '') : toBase64(content);
  const start = await toMediaPart({ data: data.slice(0, 64), mediaType: label }).catch(() => undefined);
  const mediaType = start && label === 'image/svg+xml' ? label : (start?.mediaType ?? 'nothing readable');
  if (!mediaType.startsWith(kind)) {
    throw new LlmError('invalid_output', `Expected ${kind}, but the provider sent ${mediaType}.`);
  }
  return { type: 'media', mediaType, name: `${kind}.${endingOf(mediaType)}`, data };
}

function endingOf(mediaType: string): string {
  if (mediaType === 'audio/mpeg') return 'mp3';
  if (mediaType === 'audio/mp4') return 'm4a';
  // QuickTime is the same container, under an ending that vendors refuse.
  return mediaType === 'video/quicktime' ? 'mp4' : (/\/(?:x-)?(\w+)/.exec(mediaType)?.[1] ?? 'bin');
}
