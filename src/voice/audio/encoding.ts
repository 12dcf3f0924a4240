import type { AudioFormat } from '../../core/voice-settings.js';

/** Samples from -1 to 1 as mono bytes: 16-bit little-endian, or G.711. Louder samples are clipped. */
export function encodeAudio(samples: Float32Array, format: AudioFormat): Uint8Array<ArrayBuffer> {
  const bytes = new Uint8Array(samples.length * (format === 'pcm16' ? 2 : 1));
  const view = new DataView(bytes.buffer);
  samples.forEach((sample, index) => {
    const value = Math.max(-32768, Math.min(32767, Math.round(sample * 32768)));
    if (format === 'pcm16') view.setInt16(index * 2, value, true);
    else bytes[index] = format === 'g711-ulaw' ? toUlaw(value) : toAlaw(value);
  });
  return bytes;
}

/** The reverse of `encodeAudio`. Half a sample at the end is left out. */
export function decodeAudio(bytes: Uint8Array, format: AudioFormat): Float32Array<ArrayBuffer> {
  const view = new DataView(bytes.buffer, bytes.byteOffset);
  const samples = new Float32Array(format === 'pcm16' ? bytes.length >> 1 : bytes.length);
  const expand = format === 'g711-ulaw' ? fromUlaw : fromAlaw;
  return samples.map(
    (_, index) => (format === 'pcm16' ? view.getInt16(index * 2, true) : expand(bytes[index]!)) / 32768,
  );
}

// G.711 is a float of eight bits: a sign, a segment of three and a step of four, with some bits inverted.

const ulawBias = 132;

const segmentOf = (magnitude: number) => Math.max(0, 24 - Math.clz32(magnitude));

function toUlaw(value: number): number {
  const magnitude = Math.min(Math.abs(value) + ulawBias, 32767);
  const segment = segmentOf(magnitude);
  return ((segment << 4) | ((magnitude >> (segment + 3)) & 15)) ^ (value < 0 ? 0x7f : 0xff);
}

function fromUlaw(byte: number): number {
  const magnitude = ((((~byte & 15) << 3) + ulawBias) << ((~byte >> 4) & 7)) - ulawBias;
  return byte & 128 ? magnitude : 0 - magnitude;
}

function toAlaw(value: number): number {
  const magnitude = value < 0 ? ~value : value;
  const segment = segmentOf(magnitude);
  return ((segment << 4) | ((magnitude >> ((segment || 1) + 3)) & 15)) ^ (value < 0 ? 0x55 : 0xd5);
}

function fromAlaw(byte: number): number {
  const bits = byte ^ 0x55;
  const segment = (bits >> 4) & 7;
  const step = ((bits & 15) << 4) + 8;
  const magnitude = segment ? (step + 256) << (segment - 1) : step;
  return bits & 128 ? magnitude : -magnitude;
}
