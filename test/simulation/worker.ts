// The thread that runs the seeds, since they need globals of their own.
import { parentPort, workerData } from 'node:worker_threads';
import { replaceGlobals } from './machine/globals.js';
import { runSeed, type SeedResult } from './run-seed.js';

export interface Job {
  seeds: number[];
  keepsTraces: boolean;
}

const { seeds, keepsTraces } = workerData as Job;
const results: SeedResult[] = [];

replaceGlobals();
for (const seed of seeds) {
  const result = await runSeed(seed);
  results.push(keepsTraces ? result : { ...result, trace: [] });
}
parentPort!.postMessage(results);
