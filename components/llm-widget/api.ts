import { configure, type WidgetSettings } from './configure.js';
import type { WidgetShell } from './shell.js';

/** `window.llmWidget`, which the script provides. */
export interface WidgetApi extends Pick<WidgetShell, 'open' | 'close' | 'send' | 'checkUser' | 'forgetUser'> {
  /** Changes settings, also those that no attribute can carry, such as `headers`. */
  configure(settings: WidgetSettings): void;
  /** Adds tools that run in the page, by name. */
  tools(tools: NonNullable<WidgetShell['tools']>): void;
  /** Runs commands. It has the shape of an array's method, so a page can queue them before the script has run. */
  push(...commands: WidgetCommand[]): void;
}

type Method = Exclude<keyof WidgetApi, 'push'>;

export type WidgetCommand = { [Name in Method]: [Name, ...Parameters<WidgetApi[Name]>] }[Method];

declare global {
  interface Window {
    llmWidget?: WidgetApi | WidgetCommand[];
  }
}

export function createApi(mounted: Promise<WidgetShell>): WidgetApi {
  const api: WidgetApi = {
    open: () => void mounted.then((widget) => widget.open()),
    close: () => void mounted.then((widget) => widget.close()),
    send: (...message) => mounted.then((widget) => widget.send(...message)),
    checkUser: () => mounted.then((widget) => widget.checkUser()),
    forgetUser: () => mounted.then((widget) => widget.forgetUser()),
    configure: (settings) => void mounted.then((widget) => configure(widget, settings)),
    tools: (tools) => void mounted.then((widget) => (widget.tools = { ...widget.tools, ...tools })),
    push(...commands) {
      for (const [name, ...values] of commands) {
        if (api[name]) (api[name] as (...values: unknown[]) => unknown)(...values);
        else console.error(`llmWidget has no command "${name}".`);
      }
    },
  };
  return api;
}
