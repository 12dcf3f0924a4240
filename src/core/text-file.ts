/**
 * The text of a file however it was saved, with `\n` line ends, or undefined where it is binary.
 * Bytes that are neither UTF-8 nor UTF-16 do not name their code page, so the caller may.
 */
export function decodeText(bytes: Uint8Array, codePage = 'windows-1252'): string | undefined {
  const read = (encoding: string, fatal = false) => {
    try {
      // Without `stream`, Node 20 reads windows-1252 as Latin-1 and loses € and curly quotes.
      return new TextDecoder(encoding, { fatal }).decode(bytes, { stream: !fatal });
    } catch {
      return undefined;
    }
  };
  // A label may name no encoding at all, as `binary` and `unknown-8bit` do.
  const text = read(unicodeEncoding(bytes), true) ?? read(codePage) ?? read('windows-1252')!;
  // oxlint-disable-next-line no-control-regex -- these are what marks a file as binary
  return /[\0-\x06]/.test(text) ? undefined : text.replace(/\r\n?/g, '\n');
}

function unicodeEncoding(bytes: Uint8Array): string {
  const mark = bytes.subarray(0, 2).join();
  if (mark === '255,254') return 'utf-16le';
  if (mark === '254,255') return 'utf-16be';
  // UTF-16 without a mark shows in the zero half of its first space, digit or Latin letter.
  const zero = bytes.subarray(0, 1024).findIndex((byte, index) => !byte && Number(bytes[index ^ 1]) < 127);
  return zero < 0 ? 'utf-8' : zero % 2 ? 'utf-16le' : 'utf-16be';
}
