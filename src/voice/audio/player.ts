import { fromBase64 } from '../../core/bytes.js';
import type { Encoding } from '../dialect.js';
import { decodeAudio } from './encoding.js';
import { createResampler } from './resample.js';
import type { Heard } from './types.js';

/** Seconds between a chunk's arrival and its start, which covers a late second chunk. */
const lead = 0.08;

interface Scheduled {
  id: string;
  /** Seconds of its utterance that come before it. */
  offset: number;
  start: number;
  duration: number;
}

/** Plays chunks end to end. While the context is suspended its clock stands still, so they wait. */
export function createPlayer(context: AudioContext, destination: AudioNode, onChange: () => void) {
  const { sampleRate } = context;
  const queue = new Map<AudioBufferSourceNode, Scheduled>();
  // In whole samples: a chunk that began between two would be interpolated, and click.
  let end = 0;
  let utterance:
    | { id: string; offset: number; rest: Uint8Array; resample: ReturnType<typeof createResampler> }
    | undefined;

  return {
    queue,
    play(this: void, id: string, data: string, { format, rate }: Encoding): void {
      if (utterance?.id !== id) {
        utterance = { id, offset: 0, rest: new Uint8Array(), resample: createResampler(rate, sampleRate) };
      }
      let bytes = fromBase64(data);
      // A chunk can end in the middle of a sample.
      if (utterance.rest.length) bytes = Uint8Array.from([...utterance.rest, ...bytes]);
      utterance.rest = bytes.slice(format === 'pcm16' ? bytes.length & ~1 : bytes.length);
      const samples = utterance.resample(decodeAudio(bytes, format));
      if (!samples.length) return;

      const buffer = context.createBuffer(1, samples.length, sampleRate);
      buffer.getChannelData(0).set(samples);
      const source = new AudioBufferSourceNode(context, { buffer });
      if (end <= context.currentTime * sampleRate) end = Math.ceil((context.currentTime + lead) * sampleRate);
      const start = end / sampleRate;
      queue.set(source, { id, offset: utterance.offset, start, duration: buffer.duration });
      end += samples.length;
      utterance.offset += buffer.duration;
      source.onended = () => queue.delete(source) && !queue.size && onChange();
      source.connect(destination);
      source.start(start);
    },
    flush(): Heard[] {
      const now = context.currentTime;
      const heard = new Map<string, Heard>();
      for (const [source, { id, offset, start, duration }] of queue) {
        source.stop();
        if (heard.has(id) || start + duration <= now) continue;
        heard.set(id, { id, ms: Math.floor((offset + Math.max(0, now - start)) * 1000) });
      }
      queue.clear();
      end = 0;
      return [...heard.values()];
    },
  };
}
