import type {
  CheckOptions,
  PromptOptions,
  ReceivedRequest,
  Script,
  Vendor,
} from '../../demo/simulator/types.js';

interface RemoteOptions extends CheckOptions, Omit<PromptOptions, 'now'> {
  paceMs?: number;
  /** Folders of demo/simulator whose index.ts has a default export that makes an extension. */
  extensions?: string[];
}

export type RemoteSimulator = Awaited<ReturnType<typeof startSimulator>>;

/** Starts a simulator of its own for a page or a worker. Await every method but `baseUrl`. */
export async function startSimulator(options: RemoteOptions = {}) {
  const { url, baseUrls } = await send<{ url: string; baseUrls: Record<Vendor, string> }>(
    '',
    'start',
    options,
  );
  return {
    url,
    baseUrl: (vendor: Vendor) => baseUrls[vendor],
    reply: (...scripts: Script[]) => send<void>(url, 'reply', ...scripts),
    respond: (script: Script) => send<void>(url, 'respond', script),
    release: () => send<void>(url, 'release'),
    requests: () => send<ReceivedRequest[]>(url, 'requests'),
    /** The request at this index, once it has arrived. */
    received: (index = 0) => send<ReceivedRequest>(url, 'received', index),
    /** Resolves once its response is waiting at a hold. */
    held: (index = 0) => send<void>(url, 'held', index),
    /** The request once its response is over, when `hungUp` is final. */
    closed: (index = 0) => send<ReceivedRequest>(url, 'closed', index),
    /** Calls a method of an extension, or reads a property. */
    extension: <Result>(name: string, member: string, ...args: unknown[]) =>
      send<Result>(url, 'extension', name, member, ...args),
    close: () => send<void>(url, 'close'),
  };
}

async function send<Result>(url: string, command: string, ...args: unknown[]): Promise<Result> {
  const body = JSON.stringify({ url, command, args });
  const response = await fetch(`${location.origin}/__simulator`, { method: 'POST', body });
  const { result, error } = await response.json();
  if (error) throw new Error(`The simulator could not ${command}: ${error}`);
  return result;
}
