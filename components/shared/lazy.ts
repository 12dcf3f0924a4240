import type { ReactiveControllerHost } from 'lit';
import type { LlmError } from '../../src/index.js';
import { loadPart } from './load-part.js';

type Host = Pick<ReactiveControllerHost, 'requestUpdate'>;
type Waiter = Host | (() => void);

export type Lazy<Module> = (waiter: Waiter) => Module | undefined;

/** Milliseconds before a part that failed to load is asked for again. The wait doubles each time. */
const firstDelay = 1000;
const longestDelay = 30_000;

/** Why each part that is wanted on this page is not here, by its loader. */
export const missingParts = new Map<unknown, LlmError>();

/** The elements that tell of missing parts. They render again when one fails or arrives. */
export const reporters = new Set<Host>();

/**
 * Makes a function for use while rendering. It returns the module if that is here; otherwise it
 * starts loading it, and has `waiter` render again when it arrives, however many attempts that takes.
 */
export function lazy<Module>(load: () => Promise<Module>): Lazy<Module> {
  const waiters = new Set<Waiter>();
  let module: Module | undefined;

  async function attempt(delay: number): Promise<void> {
    try {
      module = await loadPart(load);
    } catch (error) {
      if (!missingParts.has(load)) console.warn(error);
      missingParts.set(load, error as LlmError);
      wake(reporters);
      await pause(delay);
      return attempt(Math.min(2 * delay, longestDelay));
    }
    if (missingParts.delete(load)) wake(reporters);
    wake(waiters);
    waiters.clear();
  }

  return (waiter) => {
    if (module) return module;
    const isLoading = waiters.size > 0;
    waiters.add(waiter);
    if (!isLoading) void attempt(firstDelay);
    return undefined;
  };
}

function wake(waiters: Set<Waiter>): void {
  for (const waiter of waiters) {
    if (typeof waiter === 'function') waiter();
    else waiter.requestUpdate();
  }
}

/** Ends early when the network returns. */
function pause(delay: number): Promise<unknown> {
  return new Promise((resolve) => {
    setTimeout(resolve, delay);
    addEventListener('online', resolve, { signal: AbortSignal.timeout(delay) });
  });
}
