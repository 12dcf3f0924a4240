import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { build } from 'esbuild';
import { root } from '../../scripts/project.js';
import { test as base } from '../support/simulator.js';

export { expect } from 'playwright/test';

/** Loopback is a secure context. A `.test` host is not, so it lacks Web Locks and `crypto.subtle`. */
export const hosts = { 'a secure origin': '127.0.0.1', 'plain http': 'shop.test' };

const library = `
  import * as client from 'llm-elements';
  import * as providers from 'llm-elements/providers';
  import * as storage from 'llm-elements/storage';
  import * as tools from 'llm-elements/tools';
  Object.assign(globalThis, { sdk: { ...client, ...providers, ...storage, ...tools } });`;

let bundle: Promise<string> | undefined;

/** `site(host)` is the address of a page with the package as `sdk`. A worker can import `/sdk.js`. */
export const test = base.extend<{ site: (host?: string) => string }>({
  // oxlint-disable-next-line no-empty-pattern -- Playwright reads a fixture's needs from this pattern.
  site: async ({}, use) => {
    const script = await (bundle ??= build({
      stdin: { contents: library, resolveDir: root },
      absWorkingDir: root,
      bundle: true,
      write: false,
    }).then(({ outputFiles }) => outputFiles[0].text));
    const server = createServer(({ url }, response) => {
      const isScript = url === '/sdk.js';
      response.setHeader('content-type', `text/${isScript ? 'javascript' : 'html'}; charset=utf-8`);
      response.end(isScript ? script : '<!doctype html><script src="/sdk.js"></script>');
    });
    await new Promise<void>((resolve) => server.listen(0, '127.0.0.1', resolve));
    await use((host = '127.0.0.1') => `http://${host}:${(server.address() as AddressInfo).port}`);
    server.closeAllConnections();
    server.close();
  },
});
