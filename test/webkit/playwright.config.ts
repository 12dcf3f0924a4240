import { defineConfig } from 'playwright/test';
import base from '../playwright.config.js';

export default defineConfig({
  ...base,
  tsconfig: '../../tsconfig.json',
  projects: [{ name: 'webkit', testMatch: '*.webkit.ts' }],
});
