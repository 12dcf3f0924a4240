/**
 * Playwright takes a stack trace at every assertion, fixture and browser call, and looks up each of its
 * frames in a source map. That is a third of a Node test's time, so this looks up each frame only once.
 */
export function rememberStackFrames() {
  const format = Error.prepareStackTrace?.bind(Error);
  if (!format) return;
  const blank = new Error();
  const lines = new Map<string, string>();

  function lineOf(frame: NodeJS.CallSite) {
    // oxlint-disable-next-line typescript/no-base-to-string -- V8 gives a frame its own `toString`.
    const compiled = String(frame);
    const isTranspiled = !/node_modules|node:/.test(compiled);
    if (!isTranspiled) return `\n    at ${compiled}`;
    if (!lines.has(compiled)) {
      const trace: string = format(blank, [frame]);
      lines.set(compiled, trace.slice(trace.indexOf('\n')));
    }
    return lines.get(compiled);
  }

  Error.prepareStackTrace = (error, frames) => format(error, []) + frames.map(lineOf).join('');
}
