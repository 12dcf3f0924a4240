import { createHash } from 'node:crypto';
import * as fc from 'fast-check';
import { decodeAudio } from 'llm-elements/voice';
import { expect, test } from 'playwright/test';
import { caseCount } from '../support/thorough.js';
import { capture } from './exact-microphone.js';

const encode = (samples, format) => capture([samples], { format });
const resample = async (samples, from, to) => decodeAudio(await capture([samples], { from, to }), 'pcm16');
const fromInts = (values) => Float32Array.from(values, (value) => value / 32768);
const hex = (bytes) => Buffer.from(bytes).toString('hex');
const digest = (bytes) => createHash('sha256').update(bytes).digest('hex').slice(0, 16);
const tone = (hertz, rate) =>
  Float32Array.from({ length: rate }, (_, index) => Math.sin((2 * Math.PI * hertz * index) / rate) / 2);
const peak = (samples) => samples.reduce((most, sample) => Math.max(most, Math.abs(sample)), 0);

// The bytes and digests come from another implementation, Python's audioop.
const laws = [
  {
    format: 'g711-ulaw',
    sampled: 'fffe7ef272ce4e97178000',
    encoded: '9ef9625b4e5e507d',
    decoded: '3dab54339e520bb2',
  },
  {
    format: 'g711-alaw',
    sampled: 'd5d555d353fa7abd3daa2a',
    encoded: '04e4a8f40dcd2ed9',
    decoded: 'e04788d110e58ff8',
  },
];

for (const { format, sampled, encoded, decoded } of laws) {
  test(`${format} encodes every 14-bit value as the standard does`, async () => {
    const samples = fromInts([0, 8, -8, 100, -100, 1000, -1000, 12344, -12344, 32767, -32768]);
    expect(hex(await encode(samples, format))).toBe(sampled);
    const all = fromInts(Array.from({ length: 16_384 }, (_, index) => index * 4 - 32_768));
    expect(digest(await encode(all, format))).toBe(encoded);
  });

  test(`${format} decodes every byte as the standard does`, async () => {
    const all = Uint8Array.from({ length: 256 }, (_, index) => index);
    expect(digest(await encode(decodeAudio(all, format), 'pcm16'))).toBe(decoded);
  });
}

test('PCM16 is little-endian, and clips instead of wrapping round', async () => {
  expect(hex(await encode(Float32Array.of(0, 0.5, -1, 1, 7, -7), 'pcm16'))).toBe('000000400080ff7fff7f0080');
  expect([...decodeAudio(Uint8Array.of(9, 0, 64, 0, 128, 9).subarray(1), 'pcm16')]).toEqual([0.5, -1]);
});

for (const [from, to] of [
  [48_000, 24_000],
  [44_100, 24_000],
  [44_100, 16_000],
  [48_000, 8000],
  [24_000, 44_100],
  [8000, 48_000],
]) {
  test(`a tone resampled from ${from} to ${to} is the same tone`, async () => {
    const output = await resample(tone(1000, from), from, to);
    const ideal = tone(1000, to);
    expect(to - output.length).toBeLessThan(to / 300);
    expect(peak(output.map((sample, index) => sample - ideal[index]).subarray(200))).toBeLessThan(0.001);
  });
}

test('a tone too high for the new rate is removed, not folded back', async () => {
  expect(peak((await resample(tone(9000, 48_000), 48_000, 16_000)).subarray(200))).toBeLessThan(0.0005);
});

test('resampling gives the same samples however the input is cut', async () => {
  const input = tone(440, 44_100).subarray(0, 3000);
  const rates = fc.constantFrom(8000, 16_000, 24_000, 44_100, 48_000);
  const property = fc.asyncProperty(rates, rates, fc.array(fc.nat(3000)), async (from, to, cuts) => {
    const ends = [...cuts.toSorted((a, b) => a - b), 3000];
    const pieces = ends.map((end, index) => input.subarray(ends[index - 1] ?? 0, end));
    return (await capture(pieces, { from, to })).equals(await capture([input], { from, to }));
  });
  expect((await fc.check(property, { seed: 1, numRuns: caseCount(40) })).counterexample).toBeNull();
});
