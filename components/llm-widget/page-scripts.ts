/**
 * Resolves once the page's own scripts have run, the deferred ones and their `DOMContentLoaded` listeners
 * included. `readyState` cannot tell, since it is `interactive` both before and after them.
 */
export async function pageScriptsRan(): Promise<void> {
  if (document.readyState === 'complete') return;
  const [navigation] = performance.getEntriesByType('navigation') as PerformanceNavigationTiming[];
  await new Promise((resolve) => {
    const afterListeners = () => setTimeout(resolve);
    if (navigation?.domContentLoadedEventStart) afterListeners();
    for (const type of ['DOMContentLoaded', 'load']) addEventListener(type, afterListeners);
  });
}
