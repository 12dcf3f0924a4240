import { fromBase64, toBase64 } from './bytes.js';
import { LlmError } from './errors.js';
import { limitError, limits } from './limits.js';
import type { MediaPart } from './messages.js';
import { decodeText } from './text-file.js';

/** A string is an http(s) URL, a data URL or base64. */
export type MediaSource = Blob | ArrayBuffer | ArrayBufferView | URL | string;

export type MediaInput =
  | MediaSource
  | { data?: MediaSource; url?: URL | string; mediaType?: string; name?: string };

/** A media type, its first bytes, and for URLs its file endings where they are not the subtype. */
const formats: [string, RegExp, string?][] = [
  ['image/jpeg', /^\xff\xd8\xff/],
  ['image/png', /^\x89PNG/],
  ['image/gif', /^GIF8[79]a/],
  ['image/webp', /^RIFF.{4}WEBP/s],
  ['image/avif', /^.{4}ftypavi/s],
  ['image/heic', /^.{4}ftyp(he|m[is]f1)/s],
  ['application/pdf', /^%PDF-/],
  ['audio/wav', /^RIFF.{4}WAVE/s],
  // An MP3 frame may begin FF FE too, but that is nearly always the mark of UTF-16.
  ['audio/mpeg', /^(ID3[^\t-~]|\xff[\xe2\xe3\xf2\xf3\xfa\xfb])/, 'mp3'],
  ['audio/aac', /^\xff[\xf1\xf9]/],
  ['audio/ogg', /^OggS/],
  ['audio/flac', /^fLaC/],
  ['audio/mp4', /^.{4}ftypM4A/s, 'm4a'],
  ['video/quicktime', /^.{4}ftypqt/s, 'mov'],
  ['video/mp4', /^.{4}ftyp/s],
  ['video/webm', /^.E\xdf\xa3/],
];

export const isBinary = (value: unknown): value is Blob | ArrayBuffer | ArrayBufferView =>
  value instanceof Blob || value instanceof ArrayBuffer || ArrayBuffer.isView(value);

/** Reads media into a part. The bytes decide its type; a label counts only where they cannot. */
export async function toMediaPart(input: MediaInput): Promise<MediaPart> {
  const given =
    !input || typeof input === 'string' || input instanceof URL || isBinary(input) ? { data: input } : input;
  let { mediaType, name }: { mediaType?: string; name?: string } = given;
  let source = given.data ?? ('url' in given && given.url) ?? '';

  if (!isBinary(source)) {
    const text = String(source || '').trim();
    if (/^(https?|gs):/i.test(text))
      return { type: 'media', mediaType: mediaType ?? typeOfUrl(text), url: text, ...(name && { name }) };
    const [header = '', label] = /^data:([^,]*),/.exec(text) ?? [];
    const body = text.slice(header.length);
    mediaType ??= label?.replace(';base64', '');
    try {
      source =
        header && !header.endsWith(';base64,') ? new Blob([decodeURIComponent(body)]) : fromBase64(body);
    } catch {
      throw new LlmError(
        'invalid_request',
        'Media in a string must be an http(s) URL, a data URL or base64.',
      );
    }
  }

  const blob = source instanceof Blob ? source : new Blob([source as BlobPart]);
  name ??= (blob as Partial<File>).name;
  const what = name ?? 'The attachment';
  if (!blob.size) throw new LlmError('invalid_request', `${what} is empty.`);
  if (blob.size > limits.attachmentSize) throw limitError('attachmentSize', what);

  let bytes = new Uint8Array(await blob.arrayBuffer());
  const [, label = '', codePage] = /^([^;]*)(?:.*charset="?([\w-]+))?/.exec(mediaType || blob.type) ?? [];
  const head = String.fromCharCode(...bytes.subarray(0, 16));
  mediaType = formats.find(([, magic]) => magic.test(head))?.[0];
  // A recording of sound alone has the same container as a film.
  if (label.startsWith('audio')) mediaType = mediaType?.replace('video', 'audio') ?? label;
  const text = mediaType ? undefined : decodeText(bytes, codePage);
  if (text !== undefined) {
    bytes = new TextEncoder().encode(text);
    mediaType = label.startsWith('text/') ? label : 'text/plain';
  }
  mediaType ??= (!label.startsWith('text/') && label) || 'application/octet-stream';
  return { type: 'media', mediaType, data: toBase64(bytes), ...(name && { name }) };
}

/** We never fetch a URL, so its ending is all there is to go by. Most without one are photos. */
function typeOfUrl(url: string): string {
  const isYouTube = /^\w+:..(www\.|m\.)?youtu(\.be|be\.com)\//.test(url);
  const ending = isYouTube ? 'mp4' : /\.(\w+)(?:[?#]|$)/.exec(url)?.[1]?.toLowerCase();
  if (/^(txt|md|csv|json)$/.test(ending ?? '')) return 'text/plain';
  return formats.find(([type, , own = type.split('/')[1]]) => own === ending)?.[0] ?? 'image/jpeg';
}
