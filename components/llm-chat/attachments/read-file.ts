import { limits } from '../../../src/core/limits.js';
import { toMediaPart } from '../../../src/core/media.js';
import type { MediaPart } from '../../../src/core/messages.js';
import { decodeText } from '../../../src/core/text-file.js';
import { guessCodePage } from './code-page.js';
import { fitImage } from './image.js';

/** The string that tells the visitor why. */
export type Refusal = 'fileEmpty' | 'fileTooLarge' | 'fileUnreadable' | 'fileUnsupported' | 'imageUnreadable';

export interface Reading {
  part: MediaPart;
  /** Present where the file does not say how it is encoded. The sample is text that depends on it. */
  guess?: { codePage: string; sample: string; original: Uint8Array<ArrayBuffer> };
}

/** A photo is scaled down, so it may start out this many times as large as an attachment. */
const photoAllowance = 4;

/** Makes a file fit to send. Its bytes decide what it is; its name and label are only hints. */
export async function readFile(file: File, language: string, codePage?: string): Promise<Reading | Refusal> {
  const { name } = file;
  try {
    const head = await file.slice(0, 64).arrayBuffer();
    if (!head.byteLength) return 'fileEmpty';
    // Without its label, which may be wrong: Windows calls a TypeScript file a video.
    const { mediaType } = await toMediaPart(head);
    const isText = mediaType.startsWith('text/');
    const isImage = mediaType.startsWith('image/') || (!isText && file.type.startsWith('image/'));
    if (file.size > limits.attachmentSize * (isImage ? photoAllowance : 1)) return 'fileTooLarge';
    if (isImage) return await readImage(file, mediaType);
    if (/^(audio\/|video\/|application\/pdf)/.test(mediaType)) return { part: await toMediaPart(file) };

    const bytes = new Uint8Array(await file.arrayBuffer());
    let text = decodeText(bytes);
    if (text === undefined) return 'fileUnsupported';
    let guess: Reading['guess'];
    // Only text that is not Unicode reads differently in another code page.
    if (text !== decodeText(bytes, 'koi8-r')) {
      codePage ??= guessCodePage(bytes, language);
      text = decodeText(bytes, codePage) ?? text;
      guess = { codePage, original: bytes, sample: /.{0,12}\P{ASCII}.{0,40}/u.exec(text)?.[0] ?? '' };
    }
    if (!text.trim()) return 'fileEmpty';
    const data = new Blob([text]);
    if (data.size > limits.attachmentSize) return 'fileTooLarge';
    return { part: await toMediaPart({ data, name, mediaType: 'text/plain' }), guess };
  } catch {
    // A folder, or a file that was moved or is locked.
    return 'fileUnreadable';
  }
}

async function readImage(file: File, mediaType: string): Promise<Reading | Refusal> {
  const data = await fitImage(file, mediaType).catch(() => undefined);
  if (!data) return 'imageUnreadable';
  if (data.size > limits.attachmentSize) return 'fileTooLarge';
  const isConverted = data !== file && data.type !== mediaType;
  const name = isConverted ? file.name.replace(/\.\w+$/, `.${data.type.slice(6)}`) : file.name;
  return { part: await toMediaPart({ data, name }) };
}
