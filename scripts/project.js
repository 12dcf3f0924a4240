// What every script needs. It imports no package, since it runs before they are installed.
import { spawnSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

export const root = fileURLToPath(new URL('..', import.meta.url));

export const readJson = (path) => JSON.parse(readFileSync(join(root, path), 'utf8'));

/** Each public import and its source file, relative to the root. */
export const entryPoints = Object.fromEntries(
  Object.entries(readJson('tsconfig.json').compilerOptions.paths).map(([name, [path]]) => [
    name,
    path.slice(2),
  ]),
);

/** The built file behind a public import, or undefined for any other name. */
export const builtFile = (dist, name) =>
  entryPoints[name] && join(dist, entryPoints[name].replace(/\.ts$/, '.js'));

/** Runs a command in the root with its output shown, and says whether it succeeded. */
export function run(command, args, env = {}) {
  const options = { cwd: root, stdio: 'inherit', env: { ...process.env, ...env } };
  // npm and npx are batch files on Windows.
  return spawnSync(command, args, { ...options, shell: process.platform === 'win32' }).status === 0;
}

export function installWhenMissing() {
  const { dependencies, devDependencies } = readJson('package.json');
  const isInstalled = ([name, version]) => {
    const manifest = `node_modules/${name}/package.json`;
    return existsSync(join(root, manifest)) && readJson(manifest).version === version;
  };
  if (Object.entries({ ...dependencies, ...devDependencies }).every(isInstalled)) return;
  console.log('Installing dependencies…');
  if (!run('npm', ['ci', '--include=dev', '--ignore-scripts', '--loglevel=error'])) process.exit(1);
}
