export interface MathToken {
  type: 'math';
  raw: string;
  tex: string;
  display: boolean;
}

const anyOf = (...patterns: RegExp[]) => `(?:${patterns.map(({ source }) => source).join('|')})`;

/** A formula on lines of its own, with no blank line inside. */
export const mathBlockPattern = ` {0,3}${anyOf(
  /\$\$(?! \w\w+ \$\$)(?:[^$\n]|(?<=\\)\$|\n(?![ \t]*\n)){1,4000}\$\$/,
  // `\\[2pt]` is a line break within a formula, and `\[` another formula.
  /\\\[(?=\s|[^\]\n]{0,80}(?:\\[a-z]|[=^]))(?:[^\\\n]|\\[^[\]\n]|\\?\n(?![ \t]*\n)){1,4000}\\\]/,
)}[ \\t]*(?:\\n|$)`;
const mathBlock = new RegExp(`^${mathBlockPattern}`);

const mathSpan = anyOf(
  /\$\$(?![,.])[^$`]{1,2000}\$\$(?!\d)/,
  // One dollar is money or a variable unless the pair hugs its contents and stands clear of words.
  /(?<![\w$])\$(?![\s,.;:)]|\{\w)(?:[^$`\\\n]|\\.){1,500}(?<![\s(]|[^\\^_][-–/,;:])\$(?![\w$({])/,
  /\\\((?:[^\\`]|\\[^()]){1,1000}\\\)/,
  /\\\[(?:[^\\`]|\\[^[\]]){1,2000}\\\]/,
);
/** Code spans and escapes are matched too, so that what is inside them is passed over. */
const mathSpans = new RegExp(`(${mathSpan})|(?<!\`)(\`+)(?!\`)[^]*?\\2|\\\\.`, 'g');

/** Escaped brackets as in `\[1\]`, and prices as in `$5 or 10$` and `$$ or $$`. */
const prose = new RegExp(
  `^${anyOf(
    /\\\[(?![^]*(?:\\[a-zA-Z]|[=^_+<>]))/,
    /\$\d(?![^]*[\\=^_])[^]*(?:\s\p{L}{2}|\*\*)/u,
    /\$\$(?![^]*[\\=^_+])[^]*\s\p{Ll}{2,}\s/u,
  )}`,
  'u',
);

export function readMathBlock(source: string): MathToken | undefined {
  const raw = mathBlock.exec(source)?.[0];
  return raw ? { type: 'math', raw, tex: raw.trim().slice(2, -2), display: true } : undefined;
}

/** The formulas in a run of inline text, by where each starts. */
export function findMathSpans(source: string): Map<number, MathToken> {
  const found = new Map<number, MathToken>();
  if (!/\$|\\[([]/.test(source)) return found;
  for (const { 1: raw, index } of source.matchAll(mathSpans)) {
    if (!raw || prose.test(raw)) continue;
    const fence = /^\$[^$]/.test(raw) ? 1 : 2;
    const display = /^(?:\$\$|\\\[)/.test(raw);
    found.set(index, { type: 'math', raw, tex: raw.slice(fence, -fence), display });
  }
  return found;
}
