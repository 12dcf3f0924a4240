import { existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join, relative, resolve } from 'node:path';
import { keyOfFile } from '../client/agent-registry.js';
import { isObject, parseJson } from '../core/json.js';
import { decodeText } from '../core/text-file.js';
import { configNames, isSourceFile } from './project-files.js';
import * as templates from './templates.js';
import { UsageError } from './usage-error.js';

/** Writes a starter project, and keeps every file that is there already. */
export function init(folder: string, version: string): void {
  const manifest = join(folder, 'package.json');
  const hadManifest = existsSync(manifest);
  const extension = hadManifest ? moduleExtension(manifest) : 'js';
  const config = configNames.find((name) => existsSync(join(folder, name)));
  const agent = findTwin(join(folder, 'agents'), 'assistant');
  const files = {
    'package.json': templates.manifestTemplate(declaredSource(folder) ?? `^${version}`),
    [config ?? `llm-elements.config.${extension}`]: templates.configTemplate,
    [`agents/${agent ?? `assistant.${extension}`}`]: templates.starterAgentTemplate(extension),
    [`tools/current-time.${extension}`]: templates.starterToolTemplate,
    '.env': templates.envTemplate,
    '.gitignore': templates.gitignoreTemplate,
  };
  for (const [name, text] of Object.entries(files)) {
    const path = join(folder, name);
    console.log(`${create(path, text, name === '.env' ? 0o600 : undefined) ? 'Wrote' : 'Kept '} ${path}`);
  }
  if (!/^\/?\*?\.env\*?\s*$/m.test(readFileSync(join(folder, '.gitignore'), 'utf8')))
    console.warn('Add .env to .gitignore: it will hold your key.');
  console.log(`\nNext${folder === '.' ? '' : `, in ${folder}`}, put a key in .env and run:`);
  if (!isInstalled(resolve(folder))) console.log(`  npm install${hadManifest ? ' llm-elements' : ''}`);
  console.log('  npx llm-elements serve');
}

/** Writes one agent or tool, as `agents/order-help.js` for the name `OrderHelp` or `order help`. */
export function make(kind: string | undefined, name: string | undefined): void {
  if ((kind !== 'agent' && kind !== 'tool') || name === undefined)
    throw new UsageError('Say what to make: "make agent NAME" or "make tool NAME".');
  const plain = name.trim().replace(/\.m?js$/, '');
  if (!/^[a-z][a-z\d _-]{0,63}$/i.test(plain)) {
    throw new UsageError(
      `${JSON.stringify(name)} is not a name. Use up to 64 of a-z, digits and hyphens, a letter first.`,
    );
  }
  // An agent's key drops a closing "agent"; a tool's name keeps it.
  const tidy = `${plain.replace(/[ _-]+/g, '-').replace(/-$/, '')}${kind === 'tool' ? '-agent' : ''}`;
  const key = keyOfFile(`${tidy}.js`);
  if (/^(con|prn|aux|nul|com\d|lpt\d|index)$/.test(key))
    throw new UsageError(`"${key}" is reserved as a file name. Choose another.`);

  const folder = `${kind}s`;
  const file = findTwin(folder, keyOfFile(`${key}.js`)) ?? `${key}.${moduleExtension('package.json')}`;
  const title = key.charAt(0).toUpperCase() + key.slice(1).replaceAll('-', ' ');
  const text = kind === 'agent' ? templates.agentTemplate(title) : templates.toolTemplate(title);
  if (!create(join(folder, file), text)) throw new UsageError(`${join(folder, file)} exists already.`);

  console.log(`Wrote ${join(folder, file)}`);
  const identifier = key.replace(/-(.)/g, (_, letter: string) => letter.toUpperCase());
  console.log(
    kind === 'agent'
      ? `A page reaches it with data-agent="${key}".`
      : `Import it in an agent from '../tools/${file}', and add it to the agent's tools as ${identifier}.`,
  );
}

/** Where the working folder gets this package, so that a project begun from a tarball or git keeps to it. */
function declaredSource(folder: string): string | undefined {
  const manifest = existsSync('package.json') && parseJson(decodeText(readFileSync('package.json')) ?? '');
  const lists = isObject(manifest) ? [manifest.dependencies, manifest.devDependencies].filter(isObject) : [];
  const source = lists.map((list) => list['llm-elements']).find((each) => typeof each === 'string');
  if (!source?.startsWith('file:')) return source;
  return `file:${relative(folder, source.slice('file:'.length)).replaceAll('\\', '/')}`;
}

/** Node looks for a package in each folder above too. */
const isInstalled = (folder: string): boolean =>
  existsSync(join(folder, 'node_modules', 'llm-elements')) ||
  (dirname(folder) !== folder && isInstalled(dirname(folder)));

/** False where the path is taken, by anything. */
function create(path: string, text: string, mode?: number): boolean {
  mkdirSync(dirname(path), { recursive: true });
  try {
    writeFileSync(path, text, { flag: 'wx', mode });
    return true;
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === 'EEXIST') return false;
    throw error;
  }
}

/** A file that has this key under another spelling or extension. */
const findTwin = (folder: string, key: string): string | undefined =>
  existsSync(folder)
    ? readdirSync(folder).find((file) => isSourceFile(file) && keyOfFile(file) === key)
    : undefined;

/** Node reads `.js` as a module only in a package that says so. */
const moduleExtension = (manifest: string): string =>
  existsSync(manifest) && /"type"\s*:\s*"module"/.test(readFileSync(manifest, 'utf8')) ? 'js' : 'mjs';
