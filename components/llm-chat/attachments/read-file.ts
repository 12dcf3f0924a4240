import { decodeText, limits, toMediaPart, type MediaPart } from '../../../src/index.js';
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
  try {
    const head = await file.slice(0, 64).arrayBuffer();
    if (!head.byteLength) return 'fileEmpty';
    // The file's label is left out, since it may be wrong: Windows calls a TypeScript file a video.
    const { mediaType } = await toMediaPart(head);
    const isText = mediaType.startsWith('text/');
    const isImage = mediaType.startsWith('image/') || (!isText && file.type.startsWith('image/'));
    if (file.size > limits.attachmentSize * (isImage ? photoAllowance : 1)) return 'fileTooLarge';
    if (isImage) return await readImage(file, mediaType);
    if (/^(audio\/|video\/|application\/pdf)/.test(mediaType)) return { part: await toMediaPart(file) };
    return await readText(file, language, codePage);
  } catch {
    // Reading fails for a folder, and for a file that was moved or is locked.
    return 'fileUnreadable';
  }
}

async function readText(file: File, language: string, chosenCodePage?: string): Promise<Reading | Refusal> {
  const bytes = new Uint8Array(await file.arrayBuffer());
  let text = decodeText(bytes);
  if (text === undefined) return 'fileUnsupported';
  let guess: Reading['guess'];
  // Only text that is not Unicode reads differently in another code page.
  const isUnicode = text === decodeText(bytes, 'koi8-r');
  if (!isUnicode) {
    const codePage = chosenCodePage ?? guessCodePage(bytes, language);
    text = decodeText(bytes, codePage) ?? text;
    const sample = /.{0,12}\P{ASCII}.{0,40}/u.exec(text)?.[0] ?? '';
    guess = { codePage, sample, original: bytes };
  }
  if (!text.trim()) return 'fileEmpty';
  const data = new Blob([text]);
  if (data.size > limits.attachmentSize) return 'fileTooLarge';
  return { part: await toMediaPart({ data, name: file.name, mediaType: 'text/plain' }), guess };
}

async function readImage(file: File, mediaType: string): Promise<Reading | Refusal> {
  const data = await fitImage(file, mediaType).catch(() => undefined);
  if (!data) return 'imageUnreadable';
  if (data.size > limits.attachmentSize) return 'fileTooLarge';
  const isConverted = data !== file && data.type !== mediaType;
  const ending = data.type.replace('image/', '.');
  const name = isConverted ? file.name.replace(/\.\w+$/, ending) : file.name;
  return { part: await toMediaPart({ data, name }) };
}
