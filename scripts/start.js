// Runs the demo. What it builds goes to a temporary folder, so it never disturbs `dist` or another run.
// With DEMO_BUILD_DIR, the build is kept there and used again, so that tests build it once.
import { execFile } from 'node:child_process';
import { existsSync, mkdirSync, mkdtempSync, readdirSync, renameSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { promisify } from 'node:util';
import { entryPoints, installWhenMissing, root } from './project.js';

installWhenMissing();

const kept = process.env.DEMO_BUILD_DIR;
if (kept) mkdirSync(dirname(kept), { recursive: true });
const temporary = mkdtempSync(kept ? `${kept}-` : join(tmpdir(), 'llm-elements-demo-'));
const output = join(temporary, 'public');
process.on('exit', () => rmSync(temporary, { recursive: true, force: true }));
// Until the server takes over the signals, so that an interrupted build is removed too.
const quit = () => process.exit(1);
process.on('SIGINT', quit).on('SIGTERM', quit);
const pages = join(root, 'demo/pages');

const alias = Object.entries(entryPoints).map(([name, path]) => ({
  find: new RegExp(`^${name}$`),
  replacement: join(root, path),
}));
const config = { root, configFile: false, envDir: false, logLevel: 'warn', resolve: { alias } };

const [demo] = await Promise.all([loadServer(), buildDemo()]);
process.off('SIGINT', quit).off('SIGTERM', quit);
const scripts = kept || output;
await demo.main({ pages, scripts, widget: join(scripts, 'widget') });

/** Node cannot import TypeScript, and a bundle of the server loads much faster than its files one by one. */
async function loadServer() {
  const { build } = await import('esbuild');
  const outfile = join(temporary, 'server.mjs');
  await build({
    entryPoints: [join(root, 'demo/main.ts')],
    outfile,
    bundle: true,
    platform: 'node',
    format: 'esm',
    plugins: [installedPackages()],
  });
  return import(pathToFileURL(outfile).href);
}

/** Leaves packages out of the bundle. They get full addresses, since the bundle lies outside the project. */
function installedPackages() {
  const resolve = ({ path, kind }) => {
    const isOurs = kind === 'entry-point' || path in entryPoints;
    return isOurs ? undefined : { path: import.meta.resolve(path), external: true };
  };
  return { name: 'installed-packages', setup: (build) => build.onResolve({ filter: /^[^.]/ }, resolve) };
}

async function buildDemo() {
  if (kept && existsSync(kept)) return;
  console.log('Building the demo…');
  const widgetBuild = [join(root, 'scripts/build.js'), '--widget-only', '--out', join(output, 'widget')];
  await Promise.all([buildPageScripts(), promisify(execFile)(process.execPath, widgetBuild)]);
  try {
    if (kept) renameSync(output, kept);
  } catch (error) {
    // Of two that build at once, the first to finish is kept.
    if (!existsSync(kept)) throw error;
  }
}

/** Each `demo/pages/NAME.ts` becomes `/js/NAME.js`. */
async function buildPageScripts() {
  const { build } = await import('vite');
  const input = readdirSync(pages)
    .filter((name) => name.endsWith('.ts'))
    .map((name) => join(pages, name));
  return build({
    ...config,
    base: '/js/',
    build: {
      outDir: join(output, 'js'),
      emptyOutDir: false,
      assetsInlineLimit: 0,
      reportCompressedSize: false,
      rolldownOptions: { input, output: { entryFileNames: '[name].js' } },
    },
  });
}
