// What `npm test` gives Playwright: the Node and end-to-end tests in one pool of workers.
import { availableParallelism } from 'node:os';
import { defineConfig } from 'playwright/test';
import base from './playwright.config.js';
import { isThorough, onlyWhenThorough } from './support/thorough.js';

// Each worker starts its own copy of the demo, or its own browser with a microphone, so these files share one.
const demo = ['**/demo*.e2e.ts', '**/inspector.e2e.ts'];
const calls = ['**/voice-call*.e2e.ts'];

// These files hold only long journeys through faults, so the sample leaves them out.
const journeys =
  '{deployment,drafts,thread-list,voice-call-faults,voice-call-users,widget-navigation,widget-users}';
const leftOut = isThorough ? [] : [`**/${journeys}.e2e.ts`];

export default defineConfig({
  ...base,
  grepInvert: isThorough ? undefined : new RegExp(onlyWhenThorough.tag),
  globalSetup: './support/build-first.ts',
  // The extra worker uses the time that the others spend waiting for audio, timers and sockets.
  workers: Math.min(availableParallelism() + 1, 8),
  // The longest files go first, and the short ones fill the end.
  projects: [
    { name: 'calls', testMatch: calls, testIgnore: leftOut, workers: 1 },
    { name: 'demo', testMatch: demo, workers: 1 },
    { name: 'e2e', testMatch: '**/*.e2e.ts', testIgnore: [...calls, ...demo, ...leftOut] },
    { name: 'node', testMatch: '**/*.test.ts' },
  ],
});
