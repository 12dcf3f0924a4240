import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { defineConfig } from 'playwright/test';
import { chromiumArgs, findChromium } from '../scripts/browsers.js';
import { rememberStackFrames } from './support/stack-frames.js';

rememberStackFrames();

// Workers inherit the variable, so one run shares a folder and two runs never do.
process.env.TEST_OUTPUT_DIR ??= join(tmpdir(), `llm-elements-tests-${process.pid}`);
// Workers make much short-lived garbage, and with more room they collect it less often.
const room = '--max-semi-space-size=64';
if (!process.env.NODE_OPTIONS?.includes(room))
  process.env.NODE_OPTIONS = `${room} ${process.env.NODE_OPTIONS ?? ''}`;

export default defineConfig({
  tsconfig: '../tsconfig.json',
  outputDir: process.env.TEST_OUTPUT_DIR,
  reporter: 'dot',
  forbidOnly: !!process.env.CI,
  workers: 2,
  timeout: 90_000,
  expect: { timeout: 20_000 },
  use: { launchOptions: { executablePath: findChromium(), args: chromiumArgs } },
  projects: [
    { name: 'node', testMatch: '**/*.test.ts' },
    { name: 'e2e', testMatch: '**/*.e2e.ts' },
    { name: 'live', testMatch: '**/*.live.ts' },
  ],
});
