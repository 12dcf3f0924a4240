import { readdirSync, readFileSync } from 'node:fs';
import { compile } from 'tailwindcss';

const installed = (path) => new URL(`../node_modules/${path}`, import.meta.url);
const read = (path) => readFileSync(installed(path), 'utf8');

/** What Tailwind makes of streamdown's classes, which its README has users set up. */
export async function streamdownStyles() {
  const scripts = readdirSync(installed('streamdown/dist')).filter((name) => name.endsWith('.js'));
  const classes = scripts.flatMap((name) => read(`streamdown/dist/${name}`).split(/[\s"`]+/));
  const tailwind = await compile(read('tailwindcss/index.css'));
  return tailwind.build(classes) + read('streamdown/styles.css');
}
