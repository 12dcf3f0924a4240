import { copyFile } from 'node:fs/promises';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { test as base } from 'playwright/test';
import { build } from 'vite';
import { chromiumArgs, findChromium } from '../../scripts/browsers.js';
import { buildOnce } from '../support/build.js';

export const launchOptions = (...args) => ({
  executablePath: findChromium(),
  args: [...chromiumArgs, '--use-fake-device-for-media-stream', '--deny-permission-prompts', ...args],
});

/** Audio changes within a fraction of a second, and Playwright's own polling soon waits a whole one. */
export const often = { intervals: [100] };

const policy =
  "default-src 'none'; script-src 'self'; connect-src http://127.0.0.1:* ws://127.0.0.1:*; require-trusted-types-for 'script'";

/** page.js as a user's Vite bundles it from the built package. */
async function bundle() {
  const root = join(await buildOnce(), '..');
  const input = join(root, `voice-page-${process.pid}.js`);
  await copyFile(new URL('page.js', import.meta.url), input);
  const { output } = await build({
    root,
    configFile: false,
    logLevel: 'error',
    build: { write: false, rolldownOptions: { input, output: { entryFileNames: 'page.js' } } },
  });
  return new Map(output.map((file) => [`/${file.fileName}`, file.code ?? file.source]));
}

/** `site` is the address of that page, under a strict CSP. */
export const test = base.extend({
  site: [
    // oxlint-disable-next-line no-empty-pattern -- Playwright reads a fixture's needs from this pattern.
    async ({}, use) => {
      const files = await bundle();
      const server = createServer(({ url }, response) => {
        response.writeHead(200, {
          'content-type': files.has(url) ? 'text/javascript' : 'text/html',
          'content-security-policy': policy,
        });
        response.end(
          files.get(url) ?? '<!doctype html><p>Call</p><script type="module" src="/page.js"></script>',
        );
      });
      await new Promise((resolve) => server.listen(0, '127.0.0.1', () => resolve()));
      await use(`http://127.0.0.1:${server.address().port}`);
      server.closeAllConnections();
      server.close();
    },
    { scope: 'worker', timeout: 240_000 },
  ],
});
