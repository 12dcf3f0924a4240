// Small files of the kinds that vendors make.
import { createHash } from 'node:crypto';
import { crc32, deflateSync } from 'node:zlib';

/** A gradient whose colours follow from the seed. */
export function png(seed: string, width: number, height: number): Buffer {
  const [red = 0, green = 0, blue = 0] = createHash('sha256').update(seed).digest();
  const rows = Array.from({ length: height }, (_, y) => [
    0,
    ...Array.from({ length: width }, (_, x) => [
      red,
      (green >> 1) + (127 * x) / width,
      (blue >> 1) + (127 * y) / height,
    ]).flat(),
  ]);
  const header = Buffer.concat([uint32(width), uint32(height), Buffer.from([8, 2, 0, 0, 0])]);
  const chunk = (name: string, data: Buffer) => {
    const named = Buffer.concat([Buffer.from(name), data]);
    return Buffer.concat([uint32(data.length), named, uint32(crc32(named))]);
  };
  return Buffer.concat([
    Buffer.from('\x89PNG\r\n\x1a\n', 'latin1'),
    chunk('IHDR', header),
    chunk('IDAT', deflateSync(Buffer.from(rows.flat()))),
    chunk('IEND', Buffer.alloc(0)),
  ]);
}

export const wavHeaderSize = 44;

/** Half a second of a tone. */
export function wav(): Buffer {
  const rate = 24_000;
  const samples = Int16Array.from(
    { length: rate / 2 },
    (_, index) => 4000 * Math.sin((index * 2 * Math.PI * 440) / rate),
  );
  const size = (value: number) => uint32(value).reverse();
  return Buffer.concat([
    Buffer.from('RIFF'),
    size(36 + samples.byteLength),
    Buffer.from('WAVEfmt '),
    size(16),
    Buffer.from([1, 0, 1, 0]),
    size(rate),
    size(rate * 2),
    Buffer.from([2, 0, 16, 0]),
    Buffer.from('data'),
    size(samples.byteLength),
    Buffer.from(samples.buffer),
  ]);
}

/** Half a second of silence: frames with a header and no content. */
export const mp3 = (): Buffer =>
  Buffer.concat(
    Array.from({ length: 20 }, () => Buffer.concat([Buffer.from([0xff, 0xfb, 0x90, 0xc0])], 417)),
  );

/** Only the start of the container, which tells its type but does not play. */
export const ogg = (): Buffer => Buffer.concat([Buffer.from('OggS\0\x02')], 64);

/** Only the start of the container, which tells its type but does not play. */
export const mp4 = (): Buffer => Buffer.concat([uint32(20), Buffer.from('ftypisom\0\0\x02\0isom')]);

function uint32(value: number): Buffer {
  const bytes = Buffer.alloc(4);
  bytes.writeUInt32BE(value);
  return bytes;
}
