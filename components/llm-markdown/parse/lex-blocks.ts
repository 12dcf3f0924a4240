import { Lexer, Tokenizer, type Token, type TokensList } from 'marked';
import { createBudget, literal } from './budget.js';
import { mathBlockPattern, readMathBlock } from './math-syntax.js';

/** How far to look for the underline of a heading. */
const longestHeading = 1000;

/** Splits Markdown into blocks and says where each starts. Their inline text is left unread. */
export function lexBlocks(source: string, maxDepth: number): { tokens: Token[]; starts: number[] } {
  const tokens: Token[] = [];
  const starts: number[] = [];
  const lexer = new BlockLexer(source.length, maxDepth, (rest, siblings) => {
    if (siblings === tokens) starts[tokens.length] = source.length - rest.length;
    return readMathBlock(rest);
  });
  try {
    lexer.blockTokens(source, tokens);
  } catch {
    tokens.push(literal(source.slice(starts[tokens.length])));
  }
  return { tokens, starts };
}

const { gfm } = Lexer.rules.block;
/** Adds to the kinds of line that end the text which `rule` matches. */
const endedBy = (line: string, rule: RegExp) =>
  new RegExp(rule.source.replace('\\n(?!', () => `\\n(?!${line}|`));
const blockRules = {
  ...gfm,
  paragraph: endedBy(mathBlockPattern, gfm.paragraph),
  // A late underline must not reach back over a table, even one that has no pipes.
  lheading: endedBy(`${mathBlockPattern}| {0,3}(?::-+:?|-+:) *\\n`, gfm.lheading),
};

class BlockLexer extends Lexer {
  readonly spend: (characters: number) => void;
  #depthLeft: number;

  constructor(
    length: number,
    maxDepth: number,
    beforeBlock: (rest: string, siblings: Token[]) => Token | undefined,
  ) {
    const tokenizer = new BlockTokenizer();
    const extensions = { block: [beforeBlock], renderers: {}, childTokens: {} };
    super({ gfm: true, tokenizer, extensions });
    tokenizer.rules.block = blockRules;
    this.spend = createBudget(length, 3 * maxDepth + 10);
    this.#depthLeft = maxDepth;
  }

  override blockTokens(source: string, tokens: Token[] = [], clipped?: boolean): TokensList {
    this.spend(source.length);
    this.#depthLeft--;
    super.blockTokens(source, tokens, clipped);
    this.#depthLeft++;
    return tokens as TokensList;
  }

  get isTooDeep(): boolean {
    return this.#depthLeft < 0;
  }
}

class BlockTokenizer extends Tokenizer {
  declare lexer: BlockLexer;

  /** HTML is ordinary text here, so an unclosed tag cannot swallow the Markdown after it. */
  override html() {
    return undefined;
  }

  override list(source: string) {
    return this.lexer.isTooDeep ? undefined : super.list(source);
  }

  override blockquote(source: string) {
    // Most text has no quote, and is spared compiling its long pattern.
    if (this.lexer.isTooDeep || !/^ *>/.test(source)) return;
    const quote = this.rules.block.blockquote.exec(source)?.[0];
    if (!quote) return;
    // The quote is copied again at each line that leaves out its mark.
    const unmarkedLines = quote.match(/\n(?! {0,3}>)/g)?.length ?? 0;
    this.lexer.spend(quote.length * (1 + unmarkedLines / 10));
    return super.blockquote(source);
  }

  override table(source: string) {
    // Most text has no table, and is spared compiling its long pattern.
    if (!/^[^\n]+\n[ \t|:-]+(?:\n|$)/.test(source)) return;
    // Short rows are padded, so a little text can ask for millions of cells.
    const [table, , columns] = this.rules.block.table.exec(source) ?? [];
    if (!table || !columns) return;
    this.lexer.spend(columns.split('|').length * table.split('\n').length * 20);
    return super.table(source);
  }

  override lheading(source: string) {
    if (!/\n {0,3}[=-]+[ \t]*$/m.test(source.slice(0, longestHeading))) return;
    const lineEnd = source.indexOf('\n', longestHeading);
    return super.lheading(lineEnd < 0 ? source : source.slice(0, lineEnd));
  }
}
