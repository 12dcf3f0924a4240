import { SugarHigh, tokenize } from 'sugar-high/core';
import { lang, languages } from 'sugar-high/lang';
import { element, type ViewNode } from '../patch.js';

export { styles } from './highlight-styles.js';

interface Run {
  text: string;
  colour?: string;
}

/** Names that the library does not know, with the nearest that it does. */
const borrowed = new Map(
  Object.entries({
    console: 'shell',
    dart: 'java',
    env: 'toml',
    groovy: 'java',
    ini: 'toml',
    json5: 'json',
    jsonl: 'json',
    less: 'css',
    mjs: 'javascript',
    mysql: 'sql',
    postgresql: 'sql',
    scala: 'kotlin',
    svg: 'html',
  }),
);

const colours: Record<string, string> = {
  keyword: 'keyword',
  string: 'string',
  comment: 'comment',
  class: 'type',
  entity: 'keyword',
  property: 'number',
};

/** Minified code gains nothing from colour, and would cost thousands of elements. */
const minified = /^.{1000}/m;
const longestContext = 4000;

/**
 * Highlights some whole lines of code. `context` is as much of the code before them as is needed to
 * read them, such as a comment that is still open. The result gives the same for the lines after.
 */
export function highlight(
  code: string,
  language: string,
  context: string,
): { nodes: ViewNode[]; context: string } | undefined {
  const id = lang(borrowed.get(language.toLowerCase()) ?? language);
  if (!id || minified.test(code)) return;
  if (id === 'diff') return { nodes: toNodes(diffRuns(code)), context: '' };

  const source = context + code;
  const tokens = tokenize(source, languages.find((entry) => entry.id === id)?.config);
  const runs: Run[] = [];
  /** The starts of lines that are outside any comment or string. */
  const lineStarts = [0];
  let offset = 0;
  for (const [index, [kind, text]] of tokens.entries()) {
    const type = SugarHigh.TokenTypes[kind]!;
    const colour = colourOf(type, text, tokens[index + 1]?.[1]);
    if (offset + text.length > context.length) {
      runs.push({ text: text.slice(Math.max(0, context.length - offset)), colour });
    }
    offset += text.length;
    if (type === 'break') lineStarts.push(offset);
  }
  // Colour must never change what the code says.
  if (runs.map((run) => run.text).join('') !== code) return;

  // An unindented line is the best place to start again: it is outside most rules and tags too.
  const near = lineStarts.filter((start) => source.length - start <= longestContext);
  const restart = near.findLast((start) => /\S/.test(source[start] ?? '')) ?? near.at(-1);
  return { nodes: toNodes(runs), context: restart === undefined ? '' : source.slice(restart) };
}

function colourOf(type: string, text: string, next?: string): string | undefined {
  if (type === 'class' && /^\d/.test(text)) return 'number';
  if (next === '(' && (type === 'identifier' || type === 'property')) return 'function';
  return colours[type];
}

const diffRuns = (code: string): Run[] =>
  code.split(/^/m).map((text) => ({
    text,
    colour: { '+': 'string', '-': 'keyword', '@': 'function' }[text.charAt(0)],
  }));

/** Neighbours of one colour share a node. */
function toNodes(runs: Run[]): ViewNode[] {
  const merged: Run[] = [];
  for (const run of runs) {
    const last = merged.at(-1);
    if (last && last.colour === run.colour) last.text += run.text;
    else merged.push(run);
  }
  return merged.map(({ text, colour }) => (colour ? element('span', { class: colour }, [text]) : text));
}
