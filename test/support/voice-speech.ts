import { mkdirSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { chromiumArgs, findChromium } from '../../scripts/browsers.js';

const rate = 48_000;
/** The first two formants of a, i, o and e, in hertz. */
const vowels = [
  [730, 1090],
  [270, 2290],
  [570, 840],
  [530, 1840],
] as const;
const syllableSeconds = 0.25;
const pauseSeconds = 1.5;

/** Chromium with a speech file, in a loop, as its microphone. Its WebRTC can reach loopback. */
export function speakingChromium() {
  const folder = process.env.TEST_OUTPUT_DIR ?? tmpdir();
  const path = join(folder, `speech-${process.pid}.wav`);
  mkdirSync(folder, { recursive: true });
  writeFileSync(path, toWav(speak()));
  return {
    executablePath: findChromium(),
    args: [
      ...chromiumArgs,
      '--use-fake-device-for-media-stream',
      '--use-fake-ui-for-media-stream',
      `--use-file-for-fake-audio-capture=${path}`,
      '--allow-loopback-in-peer-connection',
    ],
  };
}

/** Four voiced syllables on a falling pitch, then a pause. Noise suppression would remove a steady tone. */
function speak(): Float32Array {
  const samples = new Float32Array((vowels.length * syllableSeconds + pauseSeconds) * rate);
  const length = syllableSeconds * rate;
  let phase = 0;
  for (let index = 0; index < vowels.length * length; index++) {
    const pitch = 150 - (40 * index) / rate;
    const [first, second] = vowels[Math.floor(index / length)]!;
    phase += (2 * Math.PI * pitch) / rate;
    let sum = 0;
    for (let harmonic = 1; harmonic <= 24; harmonic++) {
      const near = (formant: number) => 1 / (1 + ((harmonic * pitch - formant) / 90) ** 2);
      sum += (near(first) + near(second) / 2) * Math.sin(harmonic * phase);
    }
    samples[index] = 0.2 * sum * Math.sqrt(Math.sin((Math.PI * (index % length)) / length));
  }
  return samples;
}

function toWav(samples: Float32Array): Buffer {
  const data = Buffer.from(Int16Array.from(samples, (sample) => sample * 32_767).buffer);
  // In order: the size of the format, PCM in one channel, the rate, bytes a second, and 2 bytes of 16 bits a sample.
  const format = [16, 0x1_0001, rate, rate * 2, 0x10_0002];
  const fields = ['RIFF', 36 + data.length, 'WAVE', 'fmt ', ...format, 'data', data.length];
  const header = fields.map((field) =>
    typeof field === 'string' ? Buffer.from(field) : Buffer.from(Uint32Array.of(field).buffer),
  );
  return Buffer.concat([...header, data]);
}
