import { mkdir, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { expect, test } from 'playwright/test';
import { build } from 'vite';
import { minifyTemplatesIn } from '../../scripts/build/minify-templates.js';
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
