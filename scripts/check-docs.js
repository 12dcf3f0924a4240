// Type-checks every `ts` block of the README and the docs as a module of its own, and follows their links.
import {
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  rmSync,
  writeFileSync,
} from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { root, run } from './project.js';

const pages = ['README.md', ...readdirSync(join(root, 'docs')).map((name) => `docs/${name}`)].filter((path) =>
  path.endsWith('.md'),
);
const read = (page) => readFileSync(join(root, page), 'utf8');

/** What a sample may use without declaring it. */
const given = `
  declare const llm: import('llm-elements').Client;
  declare const apiKey: string;
  declare const signal: AbortSignal;`;

const brokenLinks = pages.flatMap(findBrokenLinks);
for (const link of brokenLinks) console.error(`Broken link: ${link}`);
if (!samplesCompile() || brokenLinks.length) process.exit(1);

function samplesCompile() {
  // Inside the project, so that samples find its packages.
  mkdirSync(join(root, 'test-results'), { recursive: true });
  const folder = mkdtempSync(join(root, 'test-results/samples-'));
  const samples = pages.flatMap((page) =>
    [...read(page).matchAll(/^```ts\n(.*?)^```/gms)].map(({ 1: code, index, input }, number) => ({
      name: `${basename(page)}.${number}.ts`,
      // Blank lines keep an error's line number true to the page.
      code: `${'\n'.repeat(input.slice(0, index).split('\n').length)}${code}export {};`,
    })),
  );
  for (const { name, code } of samples) writeFileSync(join(folder, name), code);
  writeFileSync(join(folder, 'given.d.ts'), given);
  const config = { extends: '../../tsconfig.json', compilerOptions: { rootDir: '../..' }, include: ['.'] };
  writeFileSync(join(folder, 'tsconfig.json'), JSON.stringify(config));
  const compiles = run('npx', ['tsc', '-p', folder]);
  rmSync(folder, { recursive: true });
  if (compiles) console.log(`${samples.length} samples compile.`);
  return compiles;
}

function findBrokenLinks(page) {
  const prose = read(page).replace(/^```.*?^```|`[^`\n]*`/gms, '');
  return [...prose.matchAll(/\]\((?!https?:)([^)#]*)(?:#([^)]*))?\)/g)]
    .filter(([, path, anchor]) => {
      const target = path ? join(dirname(page), path) : page;
      return !existsSync(join(root, target)) || (anchor && !anchorsOf(target).includes(anchor));
    })
    .map(([link]) => `${page} ${link.slice(1)}`);
}

function anchorsOf(page) {
  return [...read(page).matchAll(/^#+ (.*)/gm)].map(([, title]) =>
    title
      .toLowerCase()
      .replace(/[^\w -]/g, '')
      .replaceAll(' ', '-'),
  );
}
