// WebSocket frames, as section 5.2 of RFC 6455 lays them out.
import { joinBytes } from '../../core/bytes.js';

export const opcodes = { text: 0x1, close: 0x8, ping: 0x9, pong: 0xa } as const;

export interface Frame {
  opcode: number;
  /** False where the message goes on in the next frame. */
  isFinal: boolean;
  payload: Uint8Array;
}

const finalBit = 0x80;
const maskBit = 0x80;
/** In the place of a length, these say that it follows in two bytes, or in eight. */
const twoByteLength = 126;
const eightByteLength = 127;

/** A whole message. A client must mask it. */
export function clientFrame(opcode: number, payload: Uint8Array): Uint8Array {
  const mask = crypto.getRandomValues(new Uint8Array(4));
  const [length = 0, ...extendedLength] = encodeLength(payload.length);
  const masked = payload.map((byte, index) => byte ^ mask[index % 4]!);
  return Uint8Array.from([finalBit | opcode, maskBit | length, ...extendedLength, ...mask, ...masked]);
}

function encodeLength(length: number): number[] {
  const bytes = [24, 16, 8, 0].map((shift) => (length >>> shift) & 0xff);
  if (length < twoByteLength) return [length];
  return length < 2 ** 16 ? [twoByteLength, ...bytes.slice(2)] : [eightByteLength, 0, 0, 0, 0, ...bytes];
}

/** Finds a server's frames in bytes that may be cut anywhere. */
export class FrameReader {
  heldBytes = 0;
  #chunks: Uint8Array[] = [];
  /** Chunks are joined only once they can hold the next frame, or a long one would be copied for each. */
  #neededBytes = 0;

  *add(chunk: Uint8Array): Generator<Frame> {
    this.#chunks.push(chunk);
    this.heldBytes += chunk.length;
    while (this.heldBytes >= this.#neededBytes) {
      const bytes = this.#joined();
      const { start, end } = measure(bytes);
      this.#neededBytes = end;
      if (bytes.length < end) return;
      this.#chunks = [bytes.subarray(end)];
      this.heldBytes -= end;
      this.#neededBytes = 0;
      const first = bytes[0]!;
      yield { opcode: first & 0x0f, isFinal: (first & finalBit) !== 0, payload: bytes.subarray(start, end) };
    }
  }

  #joined(): Uint8Array {
    if (this.#chunks.length > 1) this.#chunks = [joinBytes(this.#chunks)];
    return this.#chunks[0]!;
  }
}

/** Where the first frame's payload lies. While its header is not whole, `end` is that of the header. */
function measure(bytes: Uint8Array): { start: number; end: number } {
  const length = (bytes[1] ?? 0) & ~maskBit;
  if (length < twoByteLength) return { start: 2, end: 2 + length };
  const start = length === twoByteLength ? 4 : 10;
  if (bytes.length < start) return { start, end: start };
  const extendedLength = bytes.subarray(2, start).reduce((sum, byte) => sum * 256 + byte, 0);
  return { start, end: start + extendedLength };
}
