import { createRequire } from 'node:module';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { Lexer } from 'marked';
import { expect, test } from 'playwright/test';
import { buildOnce } from '../../support/build.js';

const { tests: examples } = createRequire(import.meta.url)('commonmark-spec');
const github = ['| a | b |\n|:-|-:|\n| 1 | ~~2~~ |', '- [x] www.example.com\n- [ ] me@example.com'];

test("the lexer that the build cuts down reads as marked's own does", async () => {
  const file = join(await buildOnce(), 'components/llm-markdown/parse/marked-lexer.js');
  const built = await import(pathToFileURL(file).href);
  const sources = [...examples.map(({ markdown }) => markdown.replaceAll('→', '\t')), ...github];
  const read = (lexer) => sources.map((source) => JSON.stringify(new lexer({ gfm: true }).lex(source)));
  expect(read(built.Lexer)).toEqual(read(Lexer));
});
