export interface MathToken {
  type: 'math';
  raw: string;
  tex: string;
  display: boolean;
}

/** A formula on lines of its own, with no blank line inside. */
export const mathBlockPattern = String.raw` {0,3}(?:\$\$(?:[^$\n]|\n(?![ \t]*\n)){1,4000}\$\$|\\\[(?=\s|[^\]\n]*[\\^=].*\\\])(?:(?!\\[[\]])[^\n]|\\\[(?=-?\d)|\n(?![ \t]*\n)){1,4000}\\\])[ \t]*(?:\n|$)`;
const mathBlock = new RegExp(`^${mathBlockPattern}`);

/**
 * A single dollar is money or a shell variable unless the pair hugs its contents and stands clear
 * of the words around it.
 */
const mathSpan =
  /\$\$(?![\d$,.])[^$`]{1,2000}\$\$|\$\$\d[^$`]{0,2000}(?<!\s)\$\$(?!\d)|(?<![\w$])\$(?![\s,.;:)])(?:[^$`\\\n]|\\.){1,500}(?<![\s(])\$(?![\w$({])|\\\((?:(?!\\\()[^`]){1,1000}?\\\)|\\\[(?:(?!\\\[)[^`]){1,2000}?\\\]/;
/** Code spans and escapes come too, so that what is inside them is passed over. */
const mathSpans = new RegExp(`(${mathSpan.source})|(?<!\`)(\`+)(?!\`)[^]*?\\2|\\\\.`, 'g');

export function readMathBlock(source: string): MathToken | undefined {
  const raw = mathBlock.exec(source)?.[0];
  return raw ? { type: 'math', raw, tex: raw.trim().slice(2, -2), display: true } : undefined;
}

/** The formulas in a run of inline text, by where each starts. */
export function findMathSpans(source: string): Map<number, MathToken> {
  const found = new Map<number, MathToken>();
  if (!/\$|\\[([]/.test(source)) return found;
  for (const { 1: raw, index } of source.matchAll(mathSpans)) {
    if (!raw) continue;
    const fence = /^\$[^$]/.test(raw) ? 1 : 2;
    const tex = raw.slice(fence, -fence);
    const bracketed = raw.startsWith('\\[');
    // Escaped brackets, as in "\[1\]".
    if (bracketed && !/\\[a-z]|[=^_+<>]/i.test(tex)) continue;
    // Prices, as in "$5 or 10$".
    if (fence === 1 && /^\d[^\\=^_]*(?:\s\p{L}{2}|\*\*)[^\\=^_]*$/u.test(tex)) continue;
    found.set(index, { type: 'math', raw, tex, display: bracketed || raw.startsWith('$$') });
  }
  return found;
}
