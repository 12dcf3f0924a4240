import type { Links, MarkedToken, Token } from 'marked';
import { lexBlocks } from './lex-blocks.js';
import { join, splitFinished } from './long-blocks.js';

export interface ParsedDocument {
  /** Whatever is finished is the same object from one call to the next. */
  blocks: Token[];
  links: Links;
}

/** Text that a later line could turn into a link definition or a formula, up to a blank line. */
const mayReachAhead = /^ {0,3}(?:\[(?![^\]\\]*\][^:])|\$\$|\\\[)/m;

/** Parses a growing document, reading again only the part that more text could still change. */
export class BlockStream {
  readonly #maxDepth: number;
  readonly #finished: Token[] = [];
  readonly #links: Links = Object.create(null);
  /** The finished part of the list, table or code block that `#source` goes on with. */
  #begun?: Token;
  #source = '';
  #lastCharacter = '';

  constructor(maxDepth: number) {
    this.#maxDepth = maxDepth;
  }

  append(text: string): ParsedDocument {
    this.#source += this.#normalise(text);
    const source = this.#source;
    const { tokens, starts } = lexBlocks(source, this.#maxDepth);
    const links = addLinks(Object.assign(Object.create(null), this.#links), tokens);
    const blocks = tokens.map((token, index) => (index === 0 ? this.#continued(token) : [token]));
    const parsed = { blocks: [...this.#finished, ...blocks.flat()], links };

    const count = countFinished(source, tokens, starts);
    if (count) {
      for (const block of blocks.slice(0, count).flat()) this.#finished.push(block);
      addLinks(this.#links, tokens.slice(0, count));
      this.#begun = undefined;
      this.#source = source.slice(starts[count]);
    }
    const open = tokens[count];
    const isUndecided = open?.type === 'table' && mayReachAhead.test(open.raw.split('\n', 1)[0]!);
    const split = open && !isUndecided ? splitFinished(open, this.#source) : undefined;
    if (split) {
      this.#begun = this.#continued(split.finished)[0];
      addLinks(this.#links, [split.finished]);
      this.#source = split.rest;
    }
    return parsed;
  }

  #continued(token: Token): Token[] {
    return this.#begun ? join(this.#begun, token) : [token];
  }

  #normalise(text: string): string {
    const previous = this.#lastCharacter;
    this.#lastCharacter = text.at(-1) ?? previous;
    const startsWithByteOrderMark = previous === '' && text[0] === '\ufeff';
    const endsCutLineBreak = previous === '\r' && text[0] === '\n';
    const kept = startsWithByteOrderMark || endsCutLineBreak ? text.slice(1) : text;
    return kept.replace(/\r\n?/g, '\n').replaceAll('\0', '\ufffd');
  }
}

/** Counts the blocks at the start that no further text can change. */
function countFinished(source: string, tokens: Token[], starts: number[]): number {
  const lastLine = source.lastIndexOf('\n') + 1;
  const lineBefore = source.lastIndexOf('\n', lastLine - 2) + 1;
  let count = 0;
  let isUndecided = false;
  for (const [index, { type, raw }] of tokens.entries()) {
    if (type === 'space') continue;
    const start = starts[index]!;
    const before = tokens[index - 1];
    const isAfterBlank = before?.type === 'space' && /\n[ \t]*\n/.test(before.raw);
    if (isAfterBlank) isUndecided = false;
    // One whole line shows that a block has begun. Directly under another it can take two, as a
    // table does, or all of a formula or an underlined heading.
    const mustBeWhole = type === 'math' || type === 'heading';
    const isWhole = start + raw.length <= lastLine;
    const hasBegun = isAfterBlank ? start < lastLine : start < lineBefore && (isWhole || !mustBeWhole);
    if (/^(?:paragraph|heading|def|table)$/.test(type)) isUndecided ||= mayReachAhead.test(raw);
    if (hasBegun && (isAfterBlank || !isUndecided)) count = index;
  }
  return count;
}

/** The first definition of a label wins. */
function addLinks(links: Links, tokens: Token[]): Links {
  for (const token of tokens as MarkedToken[]) {
    if (token.type === 'def') links[token.tag] ??= { href: token.href, title: token.title };
    else if (token.type === 'list') addLinks(links, token.items);
    else if (token.type === 'list_item' || token.type === 'blockquote') addLinks(links, token.tokens);
  }
  return links;
}
