import { spawnSync } from 'node:child_process';
import { copyFileSync, mkdtempSync, rmSync, symlinkSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { builtFile, root, run } from '../../../scripts/project.js';

/** Builds into a folder that runs as an installed package does, and gives its `dist`. */
export function buildPackage() {
  const folder = mkdtempSync(join(tmpdir(), 'llm-elements-bench-'));
  process.on('exit', () => rmSync(folder, { recursive: true }));
  copyFileSync(join(root, 'package.json'), join(folder, 'package.json'));
  symlinkSync(join(root, 'node_modules'), join(folder, 'node_modules'), 'junction');
  const dist = join(folder, 'dist');
  if (!run('node', ['scripts/build.js', '--no-types', '--out', dist])) process.exit(1);
  return dist;
}

export function installPeersWhenMissing() {
  const options = { cwd: join(root, 'test/bench'), shell: true };
  if (spawnSync('npm ls --depth 0', options).status === 0) return;
  console.log('Installing the peers…');
  if (spawnSync('npm ci --ignore-scripts --loglevel=error', { ...options, stdio: 'inherit' }).status)
    process.exit(1);
}

export const importBuilt = (dist, name) => import(pathToFileURL(builtFile(dist, name)).href);
