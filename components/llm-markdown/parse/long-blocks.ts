import type { MarkedToken, Token, Tokens } from 'marked';

/** Some lines of code that are laid out and highlighted together. */
export interface CodeChunk {
  text: string;
}
/** `chunks` holds finished lines, which come before `text`. */
export type CodeToken = Tokens.Code & { chunks?: CodeChunk[] };

const linesPerChunk = 40;

/**
 * A list, table or code block is one block however long it grows. This takes its finished items,
 * rows or lines, and gives the source that goes on from there as a block of the same kind.
 */
export function splitFinished(block: Token, source: string): { finished: Token; rest: string } | undefined {
  const token = block as MarkedToken;
  if (token.type === 'list') {
    const items = token.items.slice(0, -1);
    let end = items.reduce((sum, item) => sum + item.raw.length, 0);
    // Until its first line is complete, the last item may yet be something else.
    if (!source.includes('\n', end)) end -= items.pop()?.raw.length ?? 0;
    if (!items.length) return;
    const finished = { ...token, raw: source.slice(0, end), items, loose: items.some(loosensList) };
    return { finished, rest: source.slice(end) };
  }
  if (token.type === 'table') {
    const count = token.rows.slice(0, -1).findLastIndex((row) => row.some((cell) => cell.text));
    if (count < 1) return;
    return { finished: { ...token, rows: token.rows.slice(0, count) }, rest: cut(source, 2, count) };
  }
  if (token.type === 'code' && !token.codeBlockStyle) {
    const chunks = chunkCode(token.text).slice(0, -2);
    if (!chunks.length) return;
    const finished = { ...token, chunks, text: '' };
    return { finished, rest: cut(source, 1, chunks.length * linesPerChunk) };
  }
}

/** Undoes `splitFinished`. */
export function join(finished: Token, rest: Token): Token[] {
  if (finished.type !== rest.type) return [finished, rest];
  const joined: Tokens.Generic = { ...finished, raw: finished.raw + rest.raw };
  const more: Tokens.Generic = rest;
  for (const parts of ['items', 'rows', 'chunks']) {
    if (more[parts]) joined[parts] = [...joined[parts], ...more[parts]];
  }
  joined.loose ||= more.loose;
  joined.text = more.text;
  return [joined];
}

export function chunkCode(code: string): CodeChunk[] {
  const lines = code ? code.replace(/\n$/, '').split('\n') : [];
  const chunks = [];
  for (let start = 0; start < lines.length; start += linesPerChunk) {
    chunks.push({ text: `${lines.slice(start, start + linesPerChunk).join('\n')}\n` });
  }
  return chunks;
}

/** Whether a blank line follows the item or parts its blocks. */
const loosensList = ({ raw, tokens }: Tokens.ListItem) =>
  /\n[ \t]*\n[ \t]*$/.test(raw) || tokens.some((token) => token.type === 'space' && /\n.*\n/.test(token.raw));

function cut(source: string, firstLine: number, count: number): string {
  const lines = source.split('\n');
  lines.splice(firstLine, count);
  return lines.join('\n');
}
