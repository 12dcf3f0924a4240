import type { Line } from '../../src/voice/index.js';

/**
 * Calls `onChange` once the companion no longer names the user of a call. Cookies change without a word, so it asks
 * again whenever the visitor comes back to the page. It goes on after the call, whose captions are still on show.
 */
export function watchUser(
  user: NonNullable<Line['user']>,
  identity: string,
  signal: AbortSignal,
  onChange: () => void,
): void {
  if (signal.aborted) return;
  const stop = user.watch((now) => {
    if (now !== identity) onChange();
  });
  signal.addEventListener('abort', stop);
  // A refusal reaches the watcher, and any other failure says nothing of the user.
  const ask = () => void user.identify({ refresh: true }).catch(() => {});
  addEventListener('focus', ask, { signal });
  document.addEventListener('visibilitychange', () => document.hidden || ask(), { signal });
  // Anybody may bring a page back from the back/forward cache.
  addEventListener('pagehide', onChange, { signal });
}
