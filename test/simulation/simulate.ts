import { once } from 'node:events';
import { fileURLToPath } from 'node:url';
import { Worker } from 'node:worker_threads';
import { build } from 'esbuild';
import type { SeedResult } from './run-seed.js';
import type { Job } from './worker.js';

/** A run makes much short-lived garbage. */
const resourceLimits = { maxYoungGenerationSizeMb: 192 };

/** Runs seeds in a new thread. That cannot load TypeScript, so it gets a bundle, which is written to `file`. */
export async function simulate(job: Job, file: string): Promise<SeedResult[]> {
  const entry = fileURLToPath(new URL('worker.ts', import.meta.url));
  await build({ entryPoints: [entry], outfile: file, bundle: true, platform: 'node', format: 'esm' });
  const worker = new Worker(file, { workerData: job, execArgv: [], resourceLimits });
  try {
    const [results] = (await once(worker, 'message')) as [SeedResult[]];
    return results;
  } finally {
    await worker.terminate();
  }
}
