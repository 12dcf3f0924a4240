import { Unreadable, type Effort } from './syntax.js';

/** Starting to unpack takes as long as reading this many bytes. */
const startEffort = 10_000;

/** Undoes one of a stream's filters. Text has one character for each byte. */
export async function undoFilter(name: string, text: string, effort: Effort): Promise<string> {
  effort.spend(text.length + startEffort);
  if (name === 'FlateDecode') return inflate(text, effort);
  if (name === 'ASCII85Decode') return fromBase85(text);
  throw new Unreadable();
}

/** A slice unpacks to at most a thousand times its size, so little is unpacked past the limit on effort. */
const sliceBytes = 1024;

async function inflate(packed: string, effort: Effort): Promise<string> {
  let offset = 0;
  const slices = new ReadableStream<BufferSource>({
    pull(controller) {
      const slice = packed.slice(offset, (offset += sliceBytes));
      if (slice) controller.enqueue(Uint8Array.from(slice, (character) => character.charCodeAt(0)));
      else controller.close();
    },
  });
  const reader = slices.pipeThrough(new DecompressionStream('deflate')).getReader();
  let text = '';
  try {
    for (let read = await reader.read(); !read.done; read = await reader.read()) {
      effort.spend(read.value.length);
      text += toText(read.value);
    }
    return text;
  } catch {
    await reader.cancel().catch(() => {});
    throw new Unreadable();
  }
}

function toText(bytes: Uint8Array): string {
  let text = '';
  for (let start = 0; start < bytes.length; start += sliceBytes)
    text += String.fromCharCode(...bytes.subarray(start, start + sliceBytes));
  return text;
}

function fromBase85(encoded: string): string {
  const digits = encoded.replace(/\s|~>[^]*/g, '').replaceAll('z', '!!!!!');
  let text = '';
  for (let start = 0; start < digits.length; start += 5) {
    const group = digits.slice(start, start + 5);
    const codes = Array.from(group.padEnd(5, 'u'), (digit) => digit.charCodeAt(0) - 33);
    const value = codes.reduce((sum, code) => sum * 85 + code, 0);
    const bytes = [24, 16, 8, 0].map((shift) => (value >>> shift) & 255);
    text += String.fromCharCode(...bytes.slice(0, group.length - 1));
  }
  return text;
}
