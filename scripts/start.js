// Runs the demo. What it builds goes to a temporary folder, so it never disturbs `dist` or another run.
import { execFile } from 'node:child_process';
import { mkdtempSync, readdirSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { entryPoints, installWhenMissing, root } from './project.js';

installWhenMissing();
const { build, runnerImport } = await import('vite');

const output = mkdtempSync(join(tmpdir(), 'llm-elements-demo-'));
process.on('exit', () => rmSync(output, { recursive: true, force: true }));
// Until the server takes over the signals, so that an interrupted build is removed too.
const quit = () => process.exit(1);
process.on('SIGINT', quit).on('SIGTERM', quit);
const folders = { pages: join(root, 'demo/pages'), scripts: output, widget: join(output, 'widget') };

const alias = Object.entries(entryPoints).map(([name, path]) => ({
  find: new RegExp(`^${name}$`),
  replacement: join(root, path),
}));
const config = { root, configFile: false, envDir: false, logLevel: 'warn', resolve: { alias } };

console.log('Building the demo…');
const [{ module: demo }] = await Promise.all([
  runnerImport(join(root, 'demo/main.ts'), config),
  buildPageScripts(),
  promisify(execFile)(process.execPath, [
    join(root, 'scripts/build.js'),
    '--widget-only',
    '--out',
    folders.widget,
  ]),
]);
process.off('SIGINT', quit).off('SIGTERM', quit);
await demo.main(folders);

/** Each `demo/pages/NAME.ts` becomes `/js/NAME.js`. */
function buildPageScripts() {
  const input = readdirSync(folders.pages)
    .filter((name) => name.endsWith('.ts'))
    .map((name) => join(folders.pages, name));
  return build({
    ...config,
    base: '/js/',
    build: {
      outDir: join(folders.scripts, 'js'),
      emptyOutDir: false,
      assetsInlineLimit: 0,
      reportCompressedSize: false,
      rolldownOptions: { input, output: { entryFileNames: '[name].js' } },
    },
  });
}
