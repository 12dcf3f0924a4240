import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join, relative } from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect, test } from 'playwright/test';
import { entryPoints, root } from '../../scripts/project.js';

const entryFiles: string[] = Object.values<string>(entryPoints).filter((path) => path.startsWith('src/'));

/** The ways in which an element may name what it takes from a module that is no entry file. */
const namedImports = [
  /import \{(?<names>[^}]+)\} from '(?<path>[^']+)'/g,
  /const \{(?<names>[^}]+)\} = await import\('(?<path>[^']+)'\)/g,
  /\(await import\('(?<path>[^']+)'\)\)\.(?<names>\w+)/g,
];

const load = (path: string) => import(pathToFileURL(join(root, path)).href);

/** Each mention of a source module that is no entry file, with the names that are taken from it. */
function directImports() {
  const files = readdirSync(join(root, 'components'), { recursive: true, encoding: 'utf8' })
    .filter((name) => name.endsWith('.ts'))
    .map((name) => join('components', name));
  return files.flatMap((file) => {
    const code = readFileSync(join(root, file), 'utf8');
    const named = namedImports.flatMap((pattern) => [...code.matchAll(pattern)]);
    return [...code.matchAll(/'((?:\.\.\/)+src\/[^']+)\.js'/g)].flatMap((mention) => {
      const module = relative(root, join(root, dirname(file), `${mention[1]}.ts`));
      if (entryFiles.includes(module)) return [];
      const match = named.find(
        ({ index, 0: text }) => index < mention.index && mention.index < index + text.length,
      );
      const names = match?.groups!.names!.split(',').map((name) => name.trim()) ?? ['(no name)'];
      return names.filter(Boolean).map((name) => ({ file, module, name }));
    });
  });
}

test('the elements take from the source only what the package exports', async () => {
  const entries = await Promise.all(entryFiles.map(load));
  const imports = directImports();
  expect(imports).toContainEqual(expect.objectContaining({ name: 'anthropic' }));
  const privateImports = [];
  for (const { file, module, name } of imports) {
    const value = (await load(module))[name];
    const isPublic = value !== undefined && entries.some((entry) => entry[name] === value);
    if (!isPublic) privateImports.push(`${file} takes ${name} from ${module}`);
  }
  expect(privateImports).toEqual([]);
});
