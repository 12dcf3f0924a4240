import { existsSync, readdirSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { messageOf } from '../core/errors.js';
import { UsageError } from './usage-error.js';

export const configNames = ['js', 'mjs', 'cjs', 'ts', 'mts'].map((each) => `llm-elements.config.${each}`);

/** Leaves out helpers (`_shared.js`), tests, declarations and editors' hidden copies. */
export const isSourceFile = (name: string): boolean =>
  /^[^._].*\.[cm]?[jt]s$/.test(name) && !/\.(d|test|spec)\.\w+$/.test(name);

/** The modules of a folder by path, as `import.meta.glob` gives them. A subfolder counts by its index file. */
export async function importFolder(folder: string): Promise<Record<string, unknown>> {
  const modules: Record<string, unknown> = {};
  if (!existsSync(folder)) return modules;
  for (const entry of readdirSync(folder, { withFileTypes: true })) {
    const path = join(folder, entry.name);
    const index =
      entry.isDirectory() && /^[^._]/.test(entry.name) ? readdirSync(path).find(isIndex) : undefined;
    const file = index ? join(path, index) : isSourceFile(entry.name) && path;
    if (file) modules[file] = await importFile(file);
  }
  return modules;
}

const isIndex = (name: string) => /^index\.[cm]?[jt]s$/.test(name);

export async function importFile(path: string): Promise<Record<string, unknown>> {
  try {
    return (await import(/* @vite-ignore */ pathToFileURL(resolve(path)).href)) as Record<string, unknown>;
  } catch (error) {
    throw new UsageError(`Cannot load ${path}. ${explain(error)}`);
  }
}

function explain(error: unknown): string {
  const { code, stack } = Object(error) as NodeJS.ErrnoException;
  const message = messageOf(error);
  if (code === 'ERR_UNKNOWN_FILE_EXTENSION' && /"\.[cm]?tsx?"/.test(message)) {
    return `Node ${process.versions.node} cannot import TypeScript. Write it as JavaScript (.js or .mjs), compile it first, or use Node 22.18 or later.`;
  }
  if (code === 'ERR_MODULE_NOT_FOUND' && message.includes("package 'llm-elements'"))
    return 'It imports llm-elements, which is not installed here. Run: npm install llm-elements';
  // Node tells an importer no line of a syntax error.
  if (error instanceof SyntaxError) return `${message}. "node --check" on the file shows the line.`;
  const place = /file:\/\/(?!\S*node_modules)\S+:\d+/.exec(stack ?? '')?.[0];
  return place ? `${message} (${place})` : message;
}
