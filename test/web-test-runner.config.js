import { join } from 'node:path';
import { esbuildPlugin } from '@web/dev-server-esbuild';
import { playwrightLauncher } from '@web/test-runner-playwright';
import { chromiumArgs, findChromium, findOnPath, firefoxPrefs } from '../scripts/browsers.js';
import { root } from '../scripts/project.js';
import { bundledImports } from './support/bundled-imports.js';
import { simulatorPlugin } from './support/simulator-plugin.js';

const browser =
  process.env.TEST_BROWSER === 'firefox'
    ? {
        product: 'firefox',
        launchOptions: {
          channel: 'moz-firefox',
          executablePath: findOnPath('firefox-esr', 'firefox'),
          firefoxUserPrefs: firefoxPrefs,
        },
      }
    : { product: 'chromium', launchOptions: { executablePath: findChromium(), args: chromiumArgs } };

// A page has no `process`, so the one variable that tests read is written into their code.
const define = { 'process.env.TEST_THOROUGH': JSON.stringify(process.env.TEST_THOROUGH ?? '') };

export default {
  rootDir: root,
  hostname: '127.0.0.1',
  files: ['test/**/*.browser.ts', '!test/bench/**'],
  nodeResolve: { browser: true, exportConditions: ['browser', 'production'] },
  browsers: [playwrightLauncher(browser)],
  // Focus, selection and animation frames need the page to be the one in front.
  concurrency: 1,
  browserStartTimeout: 120_000,
  testsStartTimeout: 120_000,
  testsFinishTimeout: 300_000,
  testFramework: { config: { timeout: 30_000 } },
  plugins: [
    bundledImports(),
    simulatorPlugin(),
    esbuildPlugin({ ts: true, tsconfig: join(root, 'tsconfig.json'), define }),
  ],
};
