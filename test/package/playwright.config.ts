import { defineConfig } from 'playwright/test';
import base from '../playwright.config.js';

export default defineConfig({
  ...base,
  tsconfig: '../../tsconfig.json',
  globalSetup: './setup.ts',
  workers: 1,
  timeout: 600_000,
  projects: [{ name: 'package', testMatch: '*.package.ts' }],
});
