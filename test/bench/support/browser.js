import { once } from 'node:events';
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { tmpdir } from 'node:os';
import { basename, join } from 'node:path';
import { chromium } from 'playwright';
import { chromiumArgs, findChromium, installChromiumWhenMissing } from '../../../scripts/browsers.js';
import { bundle } from '../../../scripts/bundle.js';
import { root } from '../../../scripts/project.js';

const html = '<!doctype html><html lang="en"><meta charset="utf-8"><body style="font: 16px/1.6 system-ui">';

/**
 * Serves `modules`, bundled, on loopback and gives `work` a way to open them in Chromium. Its profile is
 * on disk, as a visitor's is: a private window would keep IndexedDB in memory.
 */
export async function withBrowser({ dist, profile, flags = [] }, modules, work) {
  installChromiumWhenMissing();
  const options = { entryPoints: modules, entryNames: '[name]', outdir: 'out', splitting: true };
  const absWorkingDir = join(root, 'test/bench');
  const { outputFiles: files } = await bundle(dist, { ...options, absWorkingDir, minify: !profile });
  const server = createServer(({ url }, response) => {
    const file = files.find(({ path }) => `/${basename(path)}` === url);
    response.setHeader('content-type', file ? 'text/javascript' : 'text/html').end(file?.contents ?? html);
  }).listen(0, '127.0.0.1');
  await once(server, 'listening');
  const folder = mkdtempSync(join(tmpdir(), 'llm-elements-chromium-'));
  const context = await chromium.launchPersistentContext(folder, {
    executablePath: findChromium(),
    args: [...chromiumArgs, ...flags],
    viewport: { width: 800, height: 640 },
  });

  /** A new tab, with a module's exports as `window.bench`. It is closed when `use` has ended. */
  async function visit(module, use) {
    const page = await context.newPage();
    const errors = [];
    page.on('pageerror', (error) => errors.push(error));
    await page.goto(`http://127.0.0.1:${server.address().port}/`);
    await page.evaluate(async (url) => void (window.bench = await import(url)), `/${basename(module)}`);
    const devtools = await context.newCDPSession(page);
    await devtools.send('Performance.enable', { timeDomain: 'threadTicks' });
    const result = await use({ page, devtools });
    await page.close();
    if (errors.length) throw errors[0];
    return result;
  }

  try {
    console.log(`Chromium ${context.browser().version()}`);
    return await work(visit);
  } finally {
    await context.close();
    server.close();
    rmSync(folder, { recursive: true, maxRetries: 5 });
  }
}

/** Milliseconds of main-thread CPU that `work` took. */
export async function mainThreadCpu(devtools, work) {
  const read = async () =>
    (await devtools.send('Performance.getMetrics')).metrics.find(({ name }) => name === 'TaskDuration').value;
  const before = await read();
  await work();
  return { cpu: ((await read()) - before) * 1000 };
}

/**
 * Traces `work`, and adds to its result the most CPU that one task took on the main thread. Given a
 * file, it traces in detail and saves that for the Performance panel of DevTools.
 */
export async function withLongestTask({ page, devtools }, file, work) {
  const detail = ['devtools.timeline', 'v8.execute', 'disabled-by-default-v8.cpu_profiler'];
  const includedCategories = [
    'disabled-by-default-devtools.timeline',
    'blink.user_timing',
    ...(file ? detail : []),
  ];
  const events = [];
  devtools.on('Tracing.dataCollected', ({ value }) => events.push(...value));
  await devtools.send('Tracing.start', { traceConfig: { includedCategories } });
  await page.evaluate(() => void performance.mark('main-thread'));
  const result = await work();
  await Promise.all([
    new Promise((resolve) => devtools.once('Tracing.tracingComplete', resolve)),
    devtools.send('Tracing.end'),
  ]);
  if (file) {
    mkdirSync(join(file, '..'), { recursive: true });
    writeFileSync(file, JSON.stringify(events));
  }
  const main = events.find(({ name }) => name === 'main-thread');
  const tasks = events.filter(
    ({ name, pid, tid, ts }) => name === 'RunTask' && pid === main.pid && tid === main.tid && ts > main.ts,
  );
  if (!tasks.some(({ tdur }) => tdur)) throw new Error('The trace has no CPU times.');
  return { ...result, longestTask: tasks.reduce((most, { tdur = 0 }) => Math.max(most, tdur), 0) / 1000 };
}
