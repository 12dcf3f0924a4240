import { execFile } from 'node:child_process';
import { existsSync } from 'node:fs';
import { copyFile, mkdir, mkdtemp, rename, rm, symlink } from 'node:fs/promises';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { root } from '../../scripts/project.js';

let built: Promise<string> | undefined;

/**
 * Builds the package, without declarations, once for a Playwright run and gives its `dist` folder.
 * The folder above has package.json and node_modules, so it runs as an installed package does.
 */
export function buildOnce() {
  return (built ??= build());
}

async function build() {
  const runFolder = process.env.TEST_OUTPUT_DIR!;
  const folder = join(runFolder, 'llm-elements');
  if (!existsSync(folder)) {
    await mkdir(runFolder, { recursive: true });
    const draft = await mkdtemp(`${folder}-`);
    const script = join(root, 'scripts/build.js');
    await promisify(execFile)(process.execPath, [script, '--no-types', '--out', join(draft, 'dist')]);
    await copyFile(join(root, 'package.json'), join(draft, 'package.json'));
    await symlink(join(root, 'node_modules'), join(draft, 'node_modules'), 'junction');
    // Two workers may build at once. The first to finish is kept.
    await rename(draft, folder).catch(async (error) => {
      if (!existsSync(folder)) throw error;
      await rm(draft, { recursive: true });
    });
  }
  return join(folder, 'dist');
}
