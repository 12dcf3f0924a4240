export interface Encoding {
  format: 'pcm' | 'pcmu' | 'pcma';
  rate: number;
}

/** A soft, voiced hum that stands for a word. Its pitch follows the word. */
export function hum(word: string, ms: number, rate: number): Float32Array {
  const pitch = 170 + ((word.length * 23) % 90);
  const length = Math.round((ms * rate) / 1000);
  const fade = Math.min(length / 2, rate / 40);
  return Float32Array.from({ length }, (_, index) => {
    const phase = (2 * Math.PI * pitch * index) / rate;
    const envelope = Math.min(1, index / fade, (length - index) / fade);
    return envelope * (0.2 * Math.sin(phase) + 0.06 * Math.sin(2 * phase));
  });
}

export function encode(samples: Float32Array, format: Encoding['format']): Buffer {
  const whole = Int16Array.from(samples, (sample) => Math.round(sample * 32_767));
  if (format === 'pcm') return Buffer.from(whole.buffer);
  const law = laws[format];
  // The positive half of each law, from quiet to loud. The top bit is the sign.
  const ladder = Array.from({ length: 128 }, (_, step) => step ^ law.mask);
  return Buffer.from(
    Uint8Array.from(whole, (sample) => {
      const code = ladder.find((byte) => law.expand(byte) >= Math.abs(sample)) ?? 127 ^ law.mask;
      return sample < 0 ? code ^ 0x80 : code;
    }),
  );
}

export function decode(bytes: Buffer, format: Encoding['format']): Float32Array {
  if (format !== 'pcm') return Float32Array.from(bytes, (byte) => laws[format].expand(byte) / 32_768);
  return Float32Array.from(
    { length: bytes.length >> 1 },
    (_, index) => bytes.readInt16LE(index * 2) / 32_768,
  );
}

const laws = {
  pcmu: {
    mask: 0xff,
    expand(byte: number) {
      const code = byte ^ 0xff;
      const size = ((((code & 15) << 3) + 132) << ((code >> 4) & 7)) - 132;
      return byte & 0x80 ? size : -size;
    },
  },
  pcma: {
    mask: 0xd5,
    expand(byte: number) {
      const code = byte ^ 0x55;
      const segment = (code >> 4) & 7;
      const size = segment ? (((code & 15) << 4) + 264) << (segment - 1) : ((code & 15) << 4) + 8;
      return byte & 0x80 ? size : -size;
    },
  },
};
