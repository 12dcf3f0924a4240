import type { Page } from 'playwright/test';
import { widgetOn } from '../support/widget-page.js';
import type { Site } from '../support/widget-site.js';

export const fullScreen = `<style>
  :root { color-scheme: light dark }
  main { position: absolute; opacity: 0 }
  llm-chat { position: fixed; inset: 0; height: auto }
</style>`;

type PageOptions = NonNullable<Parameters<Site['page']>[0]>;

/** A page with one `<llm-chat>` from the built package, by default on the site's companion. */
export function chatPage(site: Site, attributes = '', options: PageOptions = {}) {
  const source = attributes.includes('provider=') ? '' : `endpoint="${site.endpoint}" agent="support"`;
  return site.page({
    ...options,
    body: `<section aria-label="Chat"><llm-chat ${source} ${attributes}></llm-chat></section>
      <script type="module" src="${site.endpoint}/widget/llm-chat.js"></script>${options.body ?? ''}`,
  });
}

export function chatOn(page: Page) {
  const chat = widgetOn(page);
  return {
    ...chat,
    element: page.locator('llm-chat'),
    /** Once the message before has left the input, and its reply has ended. */
    async ask(text: string) {
      const besideEmptyInput = page.locator('[part~=composer]:has(:placeholder-shown) [part~=send]');
      const readyForDraft = page.locator('[part~=send]:not([aria-disabled])');
      await besideEmptyInput.or(readyForDraft).waitFor();
      await chat.ask(text);
    },
    attach: (...files: { name: string; mimeType: string; buffer: Buffer }[]) =>
      page.locator('[type=file]').setInputFiles(files),
  };
}

/** Gives the element tools that return a picture, a sound and text, and one that asks first. */
export const addTools = (page: Page) =>
  page.locator('llm-chat').evaluate((chat: HTMLElementTagNameMap['llm-chat']) => {
    chat.tools = {
      find_order: {
        input: { properties: { id: { type: 'string' } } },
        run: () => ({ status: 'shipped', arrives: 'Friday' }),
      },
      cancel_order: {
        input: { properties: { id: { type: 'string' } } },
        needsApproval: true,
        run: () => 'Cancelled',
      },
      draw: {
        run() {
          const canvas = new OffscreenCanvas(480, 240);
          const context = canvas.getContext('2d')!;
          context.fillStyle = '#7fb69a';
          context.fillRect(0, 0, 480, 240);
          return canvas.convertToBlob();
        },
      },
      hum: {
        run() {
          // The header of a WAV file with 8,000 samples of one byte.
          const words = [
            0x46464952, 8036, 0x45564157, 0x20746d66, 16, 0x10001, 8000, 8000, 0x80001, 0x61746164, 8000,
          ];
          return new Blob([new Uint32Array(words), new Uint8Array(8000).fill(128)]);
        },
      },
    };
  });
