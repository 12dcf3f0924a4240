import { ToolError } from '../../client/tool.js';
import { decodeText } from '../../core/text-file.js';
import { withPlainLineEnds } from './edits.js';

/** A file's text, with its own line ends, and what it takes to write it back as it was. */
export interface TextFile {
  text: string;
  encoding: string;
  /** The byte-order mark, or nothing. */
  mark: string;
}

export function decodeFile(bytes: Uint8Array, codePage?: string): TextFile {
  const plain = decodeText(bytes, codePage);
  if (plain === undefined) throw unsupported('The file is binary, or in UTF-32. Only text can be opened.');
  // The encoding is the one that gives the text that was detected.
  for (const encoding of ['utf-8', 'utf-16le', 'utf-16be', codePage ?? []].flat()) {
    const whole = decodeStrictly(bytes, encoding);
    const mark = whole?.startsWith('\ufeff') ? '\ufeff' : '';
    const text = whole?.slice(mark.length);
    if (text !== undefined && withPlainLineEnds(text) === plain) return { text, encoding, mark };
  }
  throw unsupported('The file is neither UTF-8 nor UTF-16, and its code page is unknown. Save it as UTF-8.');
}

/** Refuses text that would not read back the same. */
export function encodeFile({ text, encoding, mark }: TextFile): Uint8Array<ArrayBuffer> {
  const bytes = encode(mark + text, encoding);
  if (decodeStrictly(bytes, encoding) !== mark + text)
    throw unsupported(`The text has a character that ${encoding}, the file's encoding, cannot hold.`);
  if (decodeText(bytes, encoding) !== withPlainLineEnds(mark + text).replace(/^\ufeff/, ''))
    throw unsupported('With this text, the file could not be opened again. Leave out control characters.');
  return bytes;
}

function encode(text: string, encoding: string): Uint8Array<ArrayBuffer> {
  if (encoding === 'utf-8') return new TextEncoder().encode(text);
  if (encoding.startsWith('utf-16')) {
    const view = new DataView(new ArrayBuffer(text.length * 2));
    for (let index = 0; index < text.length; index++)
      view.setUint16(index * 2, text.charCodeAt(index), encoding === 'utf-16le');
    return new Uint8Array(view.buffer);
  }
  // The platform only decodes code pages, so the table is read off its decoder.
  const table = new Map<string | undefined, number>();
  for (let byte = 0; byte < 256; byte++) table.set(decodeStrictly(Uint8Array.of(byte), encoding), byte);
  return Uint8Array.from(text, (character) => table.get(character) ?? 0);
}

function decodeStrictly(bytes: Uint8Array, encoding: string): string | undefined {
  try {
    const decoder = new TextDecoder(encoding, { fatal: true, ignoreBOM: true });
    // Without `stream`, Node 20 reads windows-1252 as Latin-1.
    return decoder.decode(bytes, { stream: true }) + decoder.decode();
  } catch {
    return undefined;
  }
}

const unsupported = (message: string) => new ToolError(message, { code: 'unsupported_file' });
