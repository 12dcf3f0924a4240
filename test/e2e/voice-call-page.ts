import { devNull } from 'node:os';
import type axe from 'axe-core';
import { createClient, defineAgent, tool } from 'llm-elements';
import { createCompanion, type Companion, type CompanionOptions } from 'llm-elements/companion';
import { elevenlabs, gemini, openai, xai } from 'llm-elements/providers';
import type { Page } from 'playwright/test';
import * as z from 'zod';
import { axeFaults as scan } from '../support/axe.js';
import { test as base } from '../support/voice.js';
import { serveWithWidget } from '../support/widget-server.js';
import { startPages } from '../support/widget-site.js';
import { launchOptions } from '../voice/site.js';

export { expect } from 'playwright/test';

/** Chromium's stand-in microphones. Given an empty file, they are silent. */
export const withMicrophone = {
  launchOptions: launchOptions(`--use-file-for-fake-audio-capture=${devNull}`),
  permissions: ['microphone'],
};

const cancel_order = tool({
  input: z.object({ order: z.string(), reason: z.string() }),
  needsApproval: true,
  run: ({ order }) => `Cancelled ${order}`,
});

/** `open` shows a page whose every script comes from a companion on another origin, under a strict CSP. */
export const test = base.extend<{
  open: (body: (endpoint: string) => string, options?: { lang?: string; host?: string }) => Promise<unknown>;
  companionOptions: Partial<CompanionOptions>;
  /** Has the companion once `open` is set up. */
  site: { companion?: Companion };
}>({
  companionOptions: [{}, { option: true }],
  site: ({ voice: _voice }, use) => use({}),
  open: async ({ page, voice, companionOptions, site }, use) => {
    const pages = await startPages();
    const settings = { transport: 'websocket' } as const;
    const agents = {
      support: defineAgent({ tools: { cancel_order }, voice: settings }),
      radio: defineAgent({ voice: { ...settings, turnDetection: 'push-to-talk' } }),
      personal: defineAgent({
        instructions: 'The page is {page}.',
        publicVariables: ['page'],
        voice: settings,
      }),
      silent: defineAgent({}),
      xai: defineAgent({ voice: { provider: 'xai' } }),
      gemini: defineAgent({ voice: { provider: 'gemini' } }),
      elevenlabs: defineAgent({ voice: { provider: 'elevenlabs', model: 'agent_1' } }),
    };
    const { at } = voice;
    const providers = [
      openai(at('openai')),
      xai(at('xai')),
      gemini(at('gemini')),
      elevenlabs(at('elevenlabs')),
    ];
    const client = createClient({ providers, agents });
    const secret = crypto.randomUUID() + crypto.randomUUID();
    const companion = createCompanion({
      client,
      secret,
      origins: [pages.origin],
      log: false,
      ...companionOptions,
    });
    site.companion = companion;
    const { url, close } = await serveWithWidget(companion);
    const vendor = voice.simulator.url;
    const csp = `default-src 'none'; script-src ${url}; style-src 'self'; img-src 'self'; connect-src ${url} ${vendor} ${vendor.replace('http', 'ws')}; require-trusted-types-for 'script'; trusted-types lit-html`;
    pages.file(
      '/page.css',
      ':root { color-scheme: light dark; font-size: 3px } main { position: absolute; opacity: 0 } body { margin: 16px } section { max-width: 520px; margin: auto } llm-chat { height: 520px }',
    );
    await page.addInitScript(watchMicrophones);
    await use((body, { lang, host = '127.0.0.1' } = {}) => {
      const head = '<link rel="stylesheet" href="/page.css">';
      return page.goto(pages.page({ head, body: body(`${url}/llm`), lang, csp }).replace('127.0.0.1', host));
    });
    await page.close();
    await close();
    pages.close();
  },
});

export const element =
  (tag: string, attributes = 'agent="support"') =>
  (endpoint: string) =>
    `<section aria-label="Help"><${tag} endpoint="${endpoint}" ${attributes}></${tag}></section>
  <script type="module" src="${endpoint}/widget/${tag}.js"></script>`;

export const partsOn = (page: Page) => (name: string) => page.locator(`voice-call [part~=${name}]`);

/** The names of the microphones that the page has open. */
export const openMicrophones = (page: Page) =>
  page.evaluate(() => tracks.filter(({ readyState }) => readyState === 'live').map(({ label }) => label));

/** What axe finds, without the fetching of style sheets that the page's CSP would refuse. */
export const axeFaults = (page: Page, context: axe.ContextObject, rules: axe.RuleObject = {}) =>
  scan(page, context, { preload: false, rules });

declare const tracks: MediaStreamTrack[];

function watchMicrophones() {
  const devices = navigator.mediaDevices;
  const open = devices?.getUserMedia.bind(devices);
  Object.assign(window, { tracks: [] });
  if (!devices) return;
  devices.getUserMedia = async (constraints) => {
    const stream = await open(constraints);
    tracks.push(...stream.getTracks());
    return stream;
  };
}
