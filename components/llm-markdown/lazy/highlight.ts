import * as grammars from '@speed-highlight/core/languages';
import { tokenizeWith, type ShjLanguageData } from '@speed-highlight/core/tokenize';
import { element, type ViewNode } from '../patch.js';

const languages: Record<string, ShjLanguageData> = { ...grammars };

/** Other names for each grammar, and languages near enough to borrow it. */
const aliases = {
  bash: 'sh shell zsh console shellscript',
  c: 'h cpp c++ cc hpp objc objective-c',
  css: 'scss less',
  diff: 'patch',
  docker: 'dockerfile',
  go: 'golang',
  html: 'vue svelte',
  ini: 'env dotenv properties',
  java: 'cs csharp c# kotlin kt scala dart groovy',
  js: 'javascript jsx mjs cjs',
  json: 'jsonc json5 jsonl',
  make: 'makefile',
  md: 'markdown',
  pl: 'perl php',
  py: 'python python3 ruby rb',
  rs: 'rust',
  sql: 'mysql postgres postgresql sqlite',
  ts: 'typescript tsx',
  xml: 'svg',
  yaml: 'yml',
};
for (const [name, others] of Object.entries(aliases)) {
  for (const other of others.split(' ')) languages[other] = languages[name]!;
}

/** The grammars' patterns can be slow on long input. Past these, code stays plain. */
const longestLine = 500;
const longestCarry = 4000;

/**
 * Highlights some whole lines of code. `open` is the text of the comment or string that the lines
 * before left unfinished, and the result gives the same for the lines after.
 */
export function highlight(
  code: string,
  language: string,
  open: string,
): { nodes: ViewNode[]; open: string } | undefined {
  const name = language.toLowerCase();
  if (!Object.hasOwn(languages, name)) return;
  if (code.split('\n').some((line) => line.length > longestLine)) return;

  const source = open + code;
  const runs: { text: string; type?: string }[] = [];
  let offset = 0;
  let closedAt = 0;
  const onToken = (token: string, type?: string) => {
    if (!type && token.includes('\n')) closedAt = offset + token.lastIndexOf('\n') + 1;
    const text = token.slice(Math.max(0, open.length - offset));
    offset += token.length;
    // Operators keep the colour of the text, and need no element.
    if (type === 'oper') type = undefined;
    const last = runs.at(-1);
    if (last && last.type === type) last.text += text;
    else if (text) runs.push({ text, type });
  };
  tokenizeWith(source, name, onToken, { languages });
  // Colour must never change what the code says.
  if (runs.map((run) => run.text).join('') !== code) return;

  return {
    nodes: runs.map(({ text, type }) => (type ? element('span', { class: type }, [text]) : text)),
    open: source.length - closedAt > longestCarry ? '' : source.slice(closedAt),
  };
}
