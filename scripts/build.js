// Usage: node scripts/build.js [--out FOLDER] [--no-types] [--widget-only]
import { chmodSync, existsSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { join, relative, resolve } from 'node:path';
import { parseArgs } from 'node:util';
import { build } from 'vite';
import { root, run } from './project.js';

const { values: flags } = parseArgs({
  options: { out: { type: 'string' }, 'no-types': { type: 'boolean' }, 'widget-only': { type: 'boolean' } },
});
const outDir = resolve(flags.out ?? join(root, 'dist'));
// A chat asks for these as soon as it is made. Listed with the panel, they cost no round trip of their own.
const earlyParts = ['components/llm-chat/companion-parts.ts', 'components/llm-chat/drafts/drafts.ts'];

// Only our own `dist` is ever emptied.
if (!flags.out) rmSync(outDir, { recursive: true, force: true });
else if (existsSync(outDir) && readdirSync(outDir).length) {
  throw new Error(`${outDir} is not empty. Give --out a new or empty folder.`);
}

await buildWidget();
if (!flags['widget-only']) {
  await buildLibrary();
  if (!flags['no-types']) await buildTypes();
}

async function buildWidget() {
  const chunks = await bundle('elements');
  const write = (name, code) => writeFileSync(join(outDir, 'widget', name), `${code}\n`);

  // Stable names. Each asks for all that its element imports at once, which saves a round trip.
  for (const { name, fileName } of chunks.filter(({ isEntry, name }) => isEntry && name !== 'panel')) {
    const [own, ...others] = [...staticImports(chunks, fileName)].map((path) => path.replace('widget', '.'));
    write(`${name}.js`, `${others.map((path) => `import"${path}";`).join('')}export*from"${own}";`);
  }

  const panel = chunks.find(({ isEntry, name }) => isEntry && name === 'panel');
  const chunkOf = (path) => chunks.find(({ moduleIds }) => moduleIds?.some((id) => id.endsWith(path)));
  const needed = [...earlyParts.map(chunkOf), panel].flatMap(({ fileName }) => [
    ...staticImports(chunks, fileName),
  ]);
  const files = JSON.stringify([...new Set([panel.fileName, ...needed])]);
  write('files.js', `export default ${files};`);
  await bundle('script', { PANEL_FILES: files });
}

async function buildLibrary() {
  await bundle('library');
  chmodSync(join(outDir, 'src/cli/main.js'), 0o755);
}

async function buildTypes() {
  const { createManifest } = await import('./build/manifest.js');
  writeFileSync(join(outDir, 'custom-elements.json'), JSON.stringify(createManifest()));
  if (!run('npx', ['tsc', '-p', 'scripts/build', '--outDir', relative(root, outDir)])) process.exit(1);
}

async function bundle(mode, define) {
  const configFile = join(root, 'vite.config.ts');
  const [{ output }] = await build({ configFile, mode, define, logLevel: 'warn', build: { outDir } });
  return output;
}

/** A file, and then all that it imports, at any depth. */
function staticImports(chunks, fileName, found = new Set()) {
  if (found.has(fileName)) return found;
  found.add(fileName);
  for (const name of chunks.find((chunk) => chunk.fileName === fileName).imports) {
    staticImports(chunks, name, found);
  }
  return found;
}
