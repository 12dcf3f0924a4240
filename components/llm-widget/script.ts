// The source of dist/widget.js, a classic script.
import { createApi } from './api.js';
import type * as PanelModule from './panel.js';
import { create, WidgetShell } from './shell.js';

/** From the build: the panel's module, then all that it needs at once, relative to this script. */
declare const PANEL_FILES: string[];

const tag = 'llm-widget';
// A script that is loaded as a module has no `currentScript`, and must look for its tag.
const script =
  (document.currentScript as HTMLScriptElement | null) ??
  document.querySelector<HTMLScriptElement>('script[src*="widget.js"]')!;
const resolve = (file: string) => new URL(file, script.src).href;
let respellings = 0;

class ScriptWidget extends WidgetShell {
  protected loadPanel() {
    return importAll(PANEL_FILES).catch(async () => {
      // This page may be older than the site's last deployment, and with it the hashed names.
      const current = await import(/* @vite-ignore */ resolve(`widget/files.js?${Date.now()}`));
      return importAll(current.default).catch(() => importAll(respell(current.default)));
    });
  }
}

if (!customElements.get(tag)) customElements.define(tag, ScriptWidget);

// A second copy of the script finds the first one's API.
const queued = window.llmWidget;
const hasApi = queued != null && 'open' in queued;
if (!hasApi) {
  const api = createApi(whenParsed().then(mount));
  window.llmWidget = api;
  if (Array.isArray(queued)) api.push(...queued);
}

function whenParsed(): Promise<unknown> {
  if (document.readyState !== 'loading') return Promise.resolve();
  return new Promise((resolve) => addEventListener('DOMContentLoaded', resolve));
}

function mount(): WidgetShell {
  const widget = document.querySelector(tag) ?? create(tag);
  for (const { name, value } of script.attributes) {
    if (name.startsWith('data-')) widget.setAttribute(name.slice('data-'.length), value);
  }
  const scriptFolder = resolve('.').replace(/\/$/, '');
  if (!widget.matches('[endpoint],[provider]')) widget.setAttribute('endpoint', scriptFolder);

  const attach = () => {
    if (!widget.isConnected) document.body?.append(widget);
  };
  attach();
  // Some routers, such as Turbo, replace the whole body.
  new MutationObserver(attach).observe(document.documentElement, { childList: true });
  return widget;
}

/**
 * Some browsers never ask again for a module that failed once, and a query would not pass to the
 * modules that it imports. With a letter of the folder percent-encoded, all have new addresses.
 */
function respell(files: string[]): string[] {
  const folder = 'widget';
  const letter = folder[respellings % folder.length]!;
  respellings++;
  return files.map((file) => file.replace(letter, `%${letter.charCodeAt(0).toString(16)}`));
}

/** Imports the first file. Asking for the others beside it makes that one round trip. */
function importAll(files: string[]): Promise<typeof PanelModule> {
  const urls = files.map(resolve);
  for (const url of urls) {
    const link = create('link', document.head);
    link.nonce = script.nonce;
    link.href = url;
    // `rel` is set last, since setting it starts the request.
    link.rel = 'modulepreload';
  }
  return import(/* @vite-ignore */ urls[0]!);
}
