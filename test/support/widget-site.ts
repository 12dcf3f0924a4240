import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { createClient, defineAgent, type Agent } from 'llm-elements';
import { createCompanion } from 'llm-elements/companion';
import { openai } from 'llm-elements/providers';
import { test as base } from './simulator.js';
import { serveWithWidget } from './widget-server.js';

export { expect } from 'playwright/test';

interface PageOptions {
  head?: string;
  /** The widget's script tag by default. */
  body?: string;
  lang?: string;
  csp?: string;
}

export interface Site {
  origin: string;
  /** The companion, on another origin. It serves the built widget. */
  endpoint: string;
  tag(attributes?: string): string;
  /** Adds a page and gives its address. */
  page(options?: PageOptions): string;
  file(path: string, body: string): void;
}

/** Playwright's `test`, with a `site` whose pages use a companion in front of the simulator. */
export const test = base.extend<{ site: Site; agent: Agent }>({
  agent: [{}, { option: true }],
  site: async ({ simulator, agent }, use) => {
    const pages = await startPages();
    const client = createClient({
      providers: [openai({ apiKey: 'key', baseUrl: simulator.baseUrl('openai') })],
      agents: { support: defineAgent({ instructions: 'Help.', ...agent }) },
    });
    const companion = await serveWithWidget(
      createCompanion({
        client,
        secret: crypto.randomUUID() + crypto.randomUUID(),
        origins: [pages.origin],
        log: false,
      }),
    );
    const endpoint = `${companion.url}/llm`;
    const tag = (attributes = '') =>
      `<script src="${endpoint}/widget.js" data-agent="support" ${attributes} async></script>`;
    await use({ ...pages, endpoint, tag, page: (options) => pages.page({ body: tag(), ...options }) });
    await companion.close();
    pages.close();
  },
});

/** A web server for the pages that a test adds to it. */
export async function startPages() {
  const files = new Map<string, { body: string; csp?: string }>();
  const types = { js: 'text/javascript', css: 'text/css' };
  const server = createServer((request, response) => {
    const { body = '', csp } = files.get(request.url!) ?? {};
    if (csp) response.setHeader('content-security-policy', csp);
    response.setHeader('content-type', `${types[request.url!.split('.')[1]] ?? 'text/html'}; charset=utf-8`);
    response.end(body);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const origin = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
  return {
    origin,
    file: (path: string, body: string) => void files.set(path, { body }),
    page({ head = '', body = '', lang = 'en', csp }: PageOptions) {
      const path = `/page-${files.size}`;
      const document = `<!doctype html><html lang="${lang}" dir="${lang === 'ar' ? 'rtl' : 'ltr'}">
        <head><title>Shop</title><meta name="viewport" content="width=device-width, initial-scale=1">${head}</head>
        <body><main><h1>Shop</h1><p>Tea and teapots.</p><input aria-label="Search"></main>${body}</body></html>`;
      files.set(path, { body: document, csp });
      return origin + path;
    },
    close: () => server.close().closeAllConnections(),
  };
}
