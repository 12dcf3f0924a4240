import { abortError } from './errors.js';

export type MaybePromise<Value> = Value | Promise<Value>;

/** Settles as `work` does, or rejects as soon as the signal aborts, even where the work ignores it. */
export function abortable<Value>(work: MaybePromise<Value>, signal: AbortSignal): Promise<Value> {
  return new Promise((resolve, reject) => {
    const forget = onAbort(signal, () => reject(abortError(signal)));
    void Promise.resolve(work).then(resolve, reject).finally(forget);
  });
}

export function delay(milliseconds: number, signal: AbortSignal): Promise<void> {
  let timer: ReturnType<typeof setTimeout>;
  const elapsed = new Promise<void>((resolve) => (timer = setTimeout(resolve, milliseconds)));
  return abortable(elapsed, signal).finally(() => clearTimeout(timer));
}

/** Aborts `controller` when `signal` does. Call the result to let go of the signal. */
export const follow = (controller: AbortController, signal: AbortSignal | undefined): (() => void) =>
  signal ? onAbort(signal, () => controller.abort(signal.reason)) : () => {};

/** All that wait on a signal share one listener, since Node warns of a leak at the eleventh. */
const actionsOf = new WeakMap<AbortSignal, Set<() => void>>();

/** By the target, since `this` is the global scope in a Cloudflare Worker dated before August 2025. */
function runActions({ target }: Event): void {
  for (const action of actionsOf.get(target as AbortSignal)!) action();
}

/** Acts when the signal aborts, or now if it has. Call the result to stop waiting. */
export function onAbort(signal: AbortSignal, action: () => void): () => void {
  const actions = actionsOf.get(signal) ?? new Set();
  actionsOf.set(signal, actions.add(action));
  signal.addEventListener('abort', runActions);
  if (signal.aborted) action();
  return () => {
    actions.delete(action);
    if (!actions.size) signal.removeEventListener('abort', runActions);
  };
}
