import { mkdir, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { expect, test } from 'playwright/test';
import { build } from 'vite';
import { minifyTemplatesIn } from '../../scripts/build/minify-templates.js';
import { toShorterForms } from '../../scripts/build/shorter-forms.js';
import { standaloneFiles } from '../../scripts/build/standalone-files.js';

const templates = {
  'keeps the space between inline elements': ['html`<b>a</b>\n      <i>b</i>`', 'html`<b>a</b> <i>b</i>`'],
  'tightens tags and leaves their values alone': [
    'html`<a\n  title="a  >\n b"\n  @click=${go}\n>x</a\n>`',
    'html`<a title="a  >\n b" @click=${go}>x</a>`',
  ],
  'leaves preformatted text alone': [
    'html`<pre\n  id="a"\n>a\n    ${b}</pre>\n  <textarea>\n  c</textarea>`',
    'html`<pre id="a">a\n    ${b}</pre> <textarea>\n  c</textarea>`',
  ],
  'keeps an unquoted value apart from a closing slash': ['svg`<path d=${d}\n />`', 'svg`<path d=${d} />`'],
  'reaches templates within templates, after text that is not ASCII': [
    '"é😀"; html`<p>\n  ${a ? html`<b>\n  \\`\\${</b>` : ""}\n</p>`',
    '"é😀"; html`<p> ${a ? html`<b> \\`\\${</b>` : ""} </p>`',
  ],
  'keeps strings, descendant selectors and modern colours in styles': [
    'css`\n  /* why */\n  a :hover {\n    content: "a  \\\\"";\n    color: light-dark(red, #00f);\n  }\n`',
    'css`a :hover{content:"a  \\\\"";color:light-dark(red,#00f)}`',
  ],
  'only unindents styles with holes': ['css`a {\n    width: ${w} ;\n  }`', 'css`a {\nwidth: ${w} ;\n}`'],
  'leaves other templates alone': ['text`a\n   b`; html`c`', 'text`a\n   b`; html`c`'],
};

for (const [name, [source, minified]] of Object.entries(templates)) {
  test(`the template minifier ${name}`, () => {
    expect(minifyTemplatesIn(source, 'view.ts')).toBe(minified);
  });
}

const shortened = {
  'a function': ['async function a(b) { c(b.arguments); }', 'const a = async (b) => { c(b.arguments); };'],
  'a function that only later code calls': [
    'const a = () => b(); function b() {} a();',
    'const a = () => b(); const b = () => {}; a();',
  ],
  'a number': ['var most = 5; a(most, b.most);', 'var most = 5; a(/* most */ 5, b.most);'],
  'a pattern with one use': ['var word = /é/; word.test(a);', 'var word = /é/; /* word */ /é/.test(a);'],
};

for (const [name, [source, expected]] of Object.entries(shortened)) {
  test(`the library has a shorter form of ${name}`, () => {
    expect(toShorterForms(source)).toBe(expected);
  });
}

const leftAlone = {
  'a function that is called before its place': '{ return a(); function a() {} }',
  'a function that is called early through another': 'const a = () => b(); a(); function b() {}',
  'a function that reads this or arguments': 'function a() { this.b; } function c() { arguments; }',
  'a generator': 'function* a() {}',
  'a variable that changes': 'var count = 0; count++; a(count);',
  'an exported constant': 'var most = 5; a(most); export { most };',
  'a name that is declared twice': 'var most = 5; a((most) => b(most));',
  'a constant that names a field': 'var most = 5; a({ most });',
  'a pattern that keeps its place': 'var word = /a/y; word.test(b);',
};

for (const [name, source] of Object.entries(leftAlone)) {
  test(`the library keeps ${name} as it is`, () => {
    expect(toShorterForms(source)).toBe(source);
  });
}

for (const keepsLayout of [true, false]) {
  test(`a worklet is a file with its imports inside, ${keepsLayout ? 'in the library' : 'in the widget'}`, async () => {
    const folder = test.info().outputPath();
    await mkdir(folder, { recursive: true });
    await writeFile(join(folder, 'entry.ts'), "export const url = new URL('./worklet.js', import.meta.url);");
    await writeFile(
      join(folder, 'worklet.ts'),
      "import { name } from './name.js'; console.log(name as string);",
    );
    await writeFile(join(folder, 'name.ts'), "export const name = 'microphone';");

    const [{ output }] = await build({
      configFile: false,
      logLevel: 'error',
      root: folder,
      plugins: [standaloneFiles({ keepsLayout })],
      build: { write: false, lib: { entry: 'entry.ts', formats: ['es'] } },
    });

    const [entry, worklet] = output;
    expect(entry.code).toContain(`"./worklet.js${keepsLayout ? '?no-inline' : ''}", import.meta.url)`);
    expect(worklet.fileName).toBe('worklet.js');
    expect(String(worklet.source)).toMatch(/^console\.log\(.microphone.\)/);
  });
}
