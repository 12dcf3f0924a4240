import { abortable } from './async.js';

/** Whether the browser knows that it has no network. The opposite does not promise one. */
export const isOffline = (): boolean => globalThis.navigator?.onLine === false;

/** Resolves at once, unless the browser is offline. */
export async function whenOnline(signal: AbortSignal): Promise<void> {
  if (!isOffline()) return;
  const online = new Promise((resolve) => addEventListener('online', resolve, { once: true, signal }));
  await abortable(online, signal);
}
