import { abortable } from '../../core/async.js';
import { LlmError } from '../../core/errors.js';

/** Whether a request was turned away, and so has certainly done nothing. */
export function isRefusal(error: unknown): boolean {
  const status = error instanceof LlmError ? (error.status ?? 0) : 0;
  return status >= 400 && status < 500;
}

/** Resolves at once, unless the browser knows that it has no network. */
export async function whenOnline(signal: AbortSignal): Promise<void> {
  if (globalThis.navigator?.onLine !== false) return;
  await abortable(
    new Promise((resolve) => addEventListener('online', resolve, { once: true, signal })),
    signal,
  );
}
