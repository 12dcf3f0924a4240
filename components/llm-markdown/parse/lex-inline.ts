import { Lexer, Tokenizer, type Links, type MarkedOptions, type Token } from 'marked';
import { createBudget, literal } from './budget.js';
import { findMathSpans, type MathToken } from './math-syntax.js';

/** Longer text is read in pieces, which bounds the cost of the lexer's slowest patterns. */
const longestPiece = 8000;

const cjk = String.raw`[\p{scx=Han}\p{scx=Hira}\p{scx=Kana}\p{scx=Hang}\p{scx=Thai}\u3001-\u303f\uff01-\uff65]`;
/** Patterns with Unicode properties are slow to compile, and this spares most other text that. */
const mayBeCjk = /[\u0e00-\u11ff\u2e80-\uffff]/;
const cjkCharacter = new RegExp(cjk, 'u');
/**
 * CommonMark wants a space after the `**` of `**Note:** text`. Some scripts have no spaces, and
 * models leave that one out in others. This finds the punctuation that stops such a mark closing.
 */
const punctuationBeforeCloser = new RegExp(
  String.raw`(?![*~_])[\p{P}\p{S}](?=[*~]{1,3}(?=[\p{L}\p{N}])(?:${cjk}|(?<=${cjk}[*~]+|:\*\*)))`,
  'gu',
);
/** The stars of `12*34`, `2*x`, `(a)*(b)` and `2**8`. */
const arithmetic = /(?<=\d)\*\*?(?=\d)|(?<=[\d)])\*(?=[a-z\d(])(?<!\)\*(?=[a-z]))|(?<=[a-z])\*(?=\d)/gi;
const addressBeforeCjkPunctuation = /^https?:\/\/[^\s<]{1,2000}?(?=[，。、；：！？（）「」】])/;

/** Reads the emphasis, links, code and formulas in one piece of a block's text. */
export function lexInline(source: string, links: Links, maxDepth: number): Token[] {
  if (!/[\\*_~`[<$@\n]|:\/\/|www\./.test(source)) return [{ type: 'text', raw: source, text: source }];
  try {
    return new InlineLexer(source.length, links, maxDepth).inlineTokens(source);
  } catch {
    return [literal(source)];
  }
}

/** Cuts at the end of a line or else of a sentence, where markup is least likely to be open. */
export function pieces(source: string): string[] {
  const list = [];
  while (source.length > longestPiece) {
    const start = source.slice(0, longestPiece);
    const cut = ['\n', '. ', ' ']
      .map((gap) => start.lastIndexOf(gap) + gap.length)
      .find((index) => index > longestPiece / 2);
    // An image given as a data address is long, and has to stay whole.
    const end = cut ?? longestPiece + /^[\w+/=]*\)?/.exec(source.slice(longestPiece))![0].length;
    list.push(source.slice(0, end));
    source = source.slice(end);
  }
  return [...list, source];
}

class InlineLexer extends Lexer {
  readonly spend: (characters: number) => void;
  #depthLeft: number;
  /** The text being read, which is that of a link or emphasis while inside one. */
  #run = { source: '', formulas: new Map<number, MathToken>() };

  constructor(length: number, links: Links, maxDepth: number) {
    super({ gfm: true, tokenizer: new InlineTokenizer() });
    this.tokens.links = links;
    this.spend = createBudget(length, 100);
    this.#depthLeft = maxDepth;
    this.options.hooks = {
      emStrongMask: (masked: string) => this.#mask(masked),
    } as MarkedOptions['hooks'];
    this.options.extensions = {
      renderers: {},
      childTokens: {},
      inline: [(rest) => this.#run.formulas.get(this.#offset(rest)) ?? this.#address(rest)],
      startInline: [(rest) => this.#distanceToFormula(rest)],
    };
  }

  override inlineTokens(source: string, tokens: Token[] = []): Token[] {
    if (this.#depthLeft <= 0) return [literal(source)];
    this.spend(source.length);
    const outer = this.#run;
    this.#run = { source, formulas: findMathSpans(source) };
    this.#depthLeft--;
    super.inlineTokens(source, tokens);
    this.#depthLeft++;
    this.#run = outer;
    return tokens;
  }

  #offset(rest: string): number {
    return this.#run.source.length - rest.length;
  }

  #distanceToFormula(rest: string): number | undefined {
    const offset = this.#offset(rest);
    for (const start of this.#run.formulas.keys()) if (start >= offset) return start - offset;
  }

  /** Without spaces, a bare address would run on to the end of the paragraph. */
  #address(rest: string): Token | undefined {
    if (this.state.inLink) return undefined;
    const address = addressBeforeCjkPunctuation.exec(rest)?.[0];
    return address ? this.tokenizer.url(address) : undefined;
  }

  /** The lexer pairs marks in a copy of the text. This edits the copy, keeping its length. */
  #mask(masked: string): string {
    for (const [start, { raw }] of this.#run.formulas) {
      const end = start + raw.length;
      masked = masked.slice(0, start) + 'a'.repeat(raw.length) + masked.slice(end);
    }
    if (!/[*~]/.test(masked)) return masked;
    masked = masked.replace(arithmetic, (stars) => '+'.repeat(stars.length));
    if (!mayBeCjk.test(masked) && !/:\*\*\S/.test(masked)) return masked;
    return masked.replace(punctuationBeforeCloser, (mark) => 'a'.repeat(mark.length));
  }
}

class InlineTokenizer extends Tokenizer {
  declare lexer: InlineLexer;

  override emStrong(source: string, masked: string, previous = '') {
    const mark = source[0];
    if ((mark !== '*' && mark !== '_') || masked.at(-source.length) !== mark) return;
    const token = super.emStrong(source, masked, mark === '*' ? asBoundary(previous) : previous);
    // A mark within a word or before a space is refused without a search.
    const isWithinWord = mark === '_' && /[^\W_]/.test(previous);
    const wasSearched = !isWithinWord && /^(?:\*+[^\s*]|_+[^\s_])/.test(source);
    const isDoubled = source[1] === mark;
    if (!token && (wasSearched || isDoubled)) this.lexer.spend(source.length);
    return token;
  }

  /** One tilde means "about" or a range far more often than it strikes text out. */
  override del(source: string, masked: string, previous = '') {
    if (!source.startsWith('~~')) return;
    const token = super.del(source, masked, asBoundary(previous));
    if (!token) this.lexer.spend(source.length);
    return token;
  }

  override link(source: string) {
    const token = super.link(source);
    // A plain "[1]" is given up at once.
    if (!token && /^\[(?![^[\]`\\]*\][^([])/.test(source)) this.lexer.spend(source.length);
    return token;
  }
}

/** Lets a mark open after a character of a script that has no spaces. */
const asBoundary = (previous: string) =>
  mayBeCjk.test(previous) && cjkCharacter.test(previous) ? ' ' : previous;
