// What `npm test` gives Playwright: the Node and end-to-end tests in one pool of workers.
import { availableParallelism } from 'node:os';
import { defineConfig } from 'playwright/test';
import base from './playwright.config.js';

// End-to-end files are the longest, so they go first and short files fill the end.
const order = ['e2e', 'node'];

export default defineConfig({
  ...base,
  globalSetup: './support/build-first.ts',
  // The extra worker uses the time that the others spend waiting for audio, timers and sockets.
  workers: Math.min(availableParallelism() + 1, 8),
  projects: order.flatMap((name) => base.projects!.filter((project) => project.name === name)),
});
