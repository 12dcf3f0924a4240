// Usage: node scripts/build.js [--out FOLDER] [--no-types] [--widget-only]
import { chmodSync, existsSync, readdirSync, rmSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { parseArgs } from 'node:util';
import { build } from 'vite';
import { root, run } from './project.js';

const { values: flags } = parseArgs({
  options: { out: { type: 'string' }, 'no-types': { type: 'boolean' }, 'widget-only': { type: 'boolean' } },
});
const outDir = resolve(flags.out ?? join(root, 'dist'));

// Only our own `dist` is ever emptied.
if (!flags.out) rmSync(outDir, { recursive: true, force: true });
else if (existsSync(outDir) && readdirSync(outDir).length) {
  throw new Error(`${outDir} is not empty. Give --out a new or empty folder.`);
}

const elements = await bundle('elements');
if (existsSync(join(root, 'components/llm-widget/script.ts')))
  await bundle('script', { PANEL_FILES: JSON.stringify([...staticImports(elements, 'widget/panel.js')]) });

if (flags['widget-only']) process.exit(0);

await bundle('library');
const commandLine = join(outDir, 'src/companion/cli/main.js');
if (existsSync(commandLine)) chmodSync(commandLine, 0o755);

if (!flags['no-types'] && !run('npx', ['tsc', '-p', 'scripts/build', '--outDir', outDir])) process.exit(1);

async function bundle(mode, define) {
  const configFile = join(root, 'vite.config.ts');
  const [{ output }] = await build({ configFile, mode, define, logLevel: 'warn', build: { outDir } });
  return output;
}

/** A file and all that it imports, so that the script can ask for them in one round trip. */
function staticImports(chunks, fileName, found = new Set()) {
  if (found.has(fileName)) return found;
  found.add(fileName);
  for (const name of chunks.find((chunk) => chunk.fileName === fileName).imports) {
    staticImports(chunks, name, found);
  }
  return found;
}
