import { exec } from 'node:child_process';
import { existsSync } from 'node:fs';
import { cp, symlink, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { promisify } from 'node:util';
import { readJson, root } from '../../scripts/project.js';

/** Runs a shell command and gives its output, which a failure's message has too. */
export async function shell(cwd: string, command: string, env = {}) {
  try {
    return (await promisify(exec)(command, { cwd, env: { ...process.env, ...env } })).stdout;
  } catch (error) {
    throw new Error(`${error.message}\n${error.stdout}`, { cause: error });
  }
}

/** Copies the checkout into a repository of its own and packs that, so the checkout gets no `dist`. */
export async function publish(folder: string) {
  const copy = join(folder, 'repository');
  const files = (await shell(root, 'git ls-files -z --cached --others --exclude-standard')).split('\0');
  for (const file of files) {
    if (file && existsSync(join(root, file))) await cp(join(root, file), join(copy, file));
  }
  const identity = '-c user.name=test -c user.email=test@example.com -c commit.gpgsign=false';
  await shell(copy, `git init -q && git add -A && git ${identity} commit -q -m Copy`);
  await symlink(join(root, 'node_modules'), join(copy, 'node_modules'), 'junction');
  await shell(copy, 'npm pack --pack-destination ..');
}

export function sourcesIn(folder: string) {
  const { name, version } = readJson('package.json');
  const repository = pathToFileURL(join(folder, 'repository'));
  return { tarball: join(folder, `${name}-${version}.tgz`), git: `git+${repository.href}` };
}

/** Makes a user's project from `consumer`, with the package and the tools that such a project has. */
export async function install(folder: string, source: string) {
  const { devDependencies: versions } = readJson('package.json');
  const tools = ['vite', 'typescript', '@types/node', '@types/react', 'vue'];
  const dependencies = {
    'llm-elements': source,
    ...Object.fromEntries(tools.map((name) => [name, versions[name]])),
  };
  await cp(join(import.meta.dirname, 'consumer'), folder, { recursive: true });
  await writeFile(
    join(folder, 'package.json'),
    JSON.stringify({ private: true, type: 'module', dependencies }),
  );
  await shell(folder, 'npm install --prefer-offline --no-audit --no-fund');
}
