/**
 * Keeps `--_top`, `--_visible` and `--_covered` on an element up to date with the part of the window
 * that can be seen. An on-screen keyboard shrinks that part, and no CSS unit follows it.
 */
export function followViewport({ style }: HTMLElement, signal: AbortSignal): void {
  const viewport = visualViewport!;
  const fit = () => {
    // A visitor who pinches wants things larger, not the panel shrunk to fit.
    const { offsetTop, height } = viewport.scale > 1.01 ? { offsetTop: 0, height: innerHeight } : viewport;
    style.setProperty('--_top', `${offsetTop}px`);
    style.setProperty('--_visible', `${height}px`);
    style.setProperty('--_covered', `${Math.max(0, innerHeight - offsetTop - height)}px`);
  };
  fit();
  for (const type of ['resize', 'scroll']) viewport.addEventListener(type, fit, { signal });
}
