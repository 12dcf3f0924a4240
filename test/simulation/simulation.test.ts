// SEEDS=1-10000 runs a range of seeds, and SEEDS=42 prints the trace of one.
import { expect, test } from 'playwright/test';
import { isThorough } from '../support/thorough.js';
import type { SeedResult } from './run-seed.js';
import { simulate } from './simulate.js';
import { buttonNames } from './world/buttons.js';
import { incidents, requestFaults, storeFaults } from './world/faults.js';
import type { Counts } from './world/log.js';

const usualSeeds = isThorough ? 500 : 30;
/** So many seeds are enough for everything to happen. */
const fullSample = 100;

const mustHappen = [
  ...requestFaults,
  ...incidents,
  ...storeFaults,
  ...buttonNames,
  'send',
  'new thread',
  'warning',
  'attachment asked for',
  'outcome done',
  'outcome failed',
  'outcome declined',
  'outcome cancelled',
  'outcome interrupted',
];

test('conversations keep every promise under random faults', async () => {
  const seeds = parseSeeds(process.env.SEEDS ?? `1-${usualSeeds}`);
  test.setTimeout(90_000 + seeds.length * 1000);
  const results = await simulate({ seeds, keepsTraces: seeds.length === 1 }, bundleFile());
  const counts = sumCounts(results);

  for (const { trace } of results) if (trace.length) console.log(trace.join('\n'));
  const figures = Object.entries(counts).map(([kind, count]) => `${kind} ${count}`);
  console.log(`Simulated ${seeds.length} seeds: ${figures.sort().join(', ')}.`);

  expect(results.flatMap(describeBroken), 'SEEDS=N prints the trace of a seed').toEqual([]);
  const neverHappened = mustHappen.filter((kind) => !counts[kind]);
  if (seeds.length >= fullSample) expect(neverHappened).toEqual([]);
});

test('a seed plays the same story whatever ran before it', async () => {
  const seeds = [1, 2, 3, 3, 2, 1];
  const results = await simulate({ seeds, keepsTraces: true }, bundleFile());
  const traces = results.map(({ trace }) => trace);

  expect(traces).toEqual(traces.toReversed());
  expect(traces[0]).not.toEqual(traces[1]);
});

const bundleFile = () => test.info().outputPath('simulation.mjs');

function parseSeeds(text: string): number[] {
  const [, first, last = first] = /^(\d+)(?:-(\d+))?$/.exec(text) ?? [];
  const length = Number(last) - Number(first) + 1;
  if (!(length > 0)) throw new Error(`SEEDS must be like 42 or 1-10000, not "${text}".`);
  return Array.from({ length }, (_, index) => Number(first) + index);
}

function sumCounts(results: SeedResult[]): Counts {
  const sums: Counts = {};
  for (const [kind, count] of results.flatMap(({ counts }) => Object.entries(counts))) {
    sums[kind] = (sums[kind] ?? 0) + count;
  }
  return sums;
}

const describeBroken = ({ seed, broken }: SeedResult): string[] =>
  Object.entries(broken).map(([promise, detail]) => `Seed ${seed} breaks "${promise}": ${detail}`);
