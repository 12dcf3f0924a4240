import type { MediaPart } from '../../../src/index.js';

/** Data that is not base64 gives no bytes, and must not break the message around it. */
export function toBytes(data = ''): Uint8Array<ArrayBuffer> {
  try {
    const binary = atob(data.replaceAll('-', '+').replaceAll('_', '/'));
    const bytes = new Uint8Array(binary.length);
    for (let index = 0; index < bytes.length; index++) bytes[index] = binary.charCodeAt(index);
    return bytes;
  } catch {
    return new Uint8Array();
  }
}

export const toBlob = ({ data, mediaType }: MediaPart): Blob =>
  new Blob([toBytes(data)], { type: mediaType });

export function download(content: BlobPart, name: string): void {
  // The file loses its own type, so that a page or an SVG from a tool can never run on this origin.
  const url = URL.createObjectURL(new Blob([content], { type: 'application/octet-stream' }));
  Object.assign(document.createElement('a'), { href: url, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(url), 10_000);
}

/** Pixels on the longer side: sharp in a chat, on a dense screen too. */
const largestPicture = 1000;

/** A picture is drawn on a canvas, since a strict content security policy allows no `blob:` or `data:` image. */
async function paint(canvas: HTMLCanvasElement, part: MediaPart): Promise<void> {
  const bitmap = await createImageBitmap(toBlob(part));
  const scale = Math.min(1, largestPicture / Math.max(bitmap.width, bitmap.height));
  canvas.width = Math.ceil(bitmap.width * scale);
  canvas.height = Math.ceil(bitmap.height * scale);
  const context = canvas.getContext('2d')!;
  context.imageSmoothingQuality = 'high';
  context.drawImage(bitmap, 0, 0, canvas.width, canvas.height);
  bitmap.close();
}

export function createPicture(part: MediaPart, label: string, onError?: () => void): HTMLCanvasElement {
  const canvas = Object.assign(document.createElement('canvas'), {
    width: 0,
    height: 0,
    role: 'img',
    ariaLabel: label,
  });
  paint(canvas, part).catch(() => onError?.());
  return canvas;
}
