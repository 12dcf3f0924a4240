import type { ReactiveControllerHost } from 'lit';

type Waiter = Pick<ReactiveControllerHost, 'requestUpdate'> | (() => void);

/** Milliseconds before a part that failed to load is asked for again. */
const retryDelay = 5000;

/**
 * Makes a function for use while rendering. It returns the module if that is here; otherwise it
 * starts loading it, and has `waiter` render again when it arrives.
 */
export function lazy<Module>(load: () => Promise<Module>): (waiter: Waiter) => Module | undefined {
  const waiters = new Set<Waiter>();
  let module: Module | undefined;
  let retryAt = 0;

  async function start(): Promise<void> {
    try {
      module = await load();
      for (const waiter of waiters) {
        if (typeof waiter === 'function') waiter();
        else waiter.requestUpdate();
      }
    } catch (error) {
      retryAt = Date.now() + retryDelay;
      console.warn('llm-elements could not load one of its parts.', error);
    }
    waiters.clear();
  }

  return (waiter) => {
    if (module || Date.now() < retryAt) return module;
    const isLoading = waiters.size > 0;
    waiters.add(waiter);
    if (!isLoading) void start();
    return undefined;
  };
}
