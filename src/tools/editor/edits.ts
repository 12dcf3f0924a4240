// A model sees and writes `\n`. Each edit leaves the file's other line ends as they are, even mixed ones.
import { ToolError } from '../../client/tool.js';
import { cutText } from '../../core/cut-text.js';

export const withPlainLineEnds = (text: string): string => text.replace(/\r\n?/g, '\n');

/** Numbered lines, as many as fit in `maxCharacters`. */
export function viewLines(text: string, range: number[] | undefined, maxCharacters: number): string {
  const lines = linesOf(text);
  if (!lines.length) return 'The file is empty.';
  const [first = 1, end = -1] = range ?? [];
  const last = end === -1 ? lines.length : Math.min(end, lines.length);
  if (first < 1 || first > last)
    throw new ToolError(`view_range must be [first, last] within lines 1 to ${lines.length}.`);
  let shown = '';
  for (let number = first; number <= last; number++) {
    const line = `${number}\t${withPlainLineEnds(lines[number - 1]!)}`;
    if (shown.length + line.length > maxCharacters) {
      if (shown) return `${shown}(Cut here. View lines ${number} to ${last} for the rest.)`;
      const start = cutText(line, maxCharacters);
      return `${start}\n(Line ${number} of ${lines.length} is too long to show whole.)`;
    }
    shown += line;
  }
  return shown;
}

export function replaceOnce(text: string, old: string, replacement: string): string {
  if (!old) throw new ToolError('old_str must not be empty.');
  const plain = withPlainLineEnds(text);
  const wanted = withPlainLineEnds(old);
  const found = plain.indexOf(wanted);
  if (found < 0) {
    const message = 'old_str is not in the file. It must match exactly, spaces too, without line numbers.';
    throw new ToolError(message, { code: 'no_match' });
  }
  const again = plain.indexOf(wanted, found + 1);
  if (again >= 0) {
    const [one, other] = [found, again].map((index) => plain.slice(0, index).split('\n').length);
    const message = `old_str occurs more than once, first on lines ${one} and ${other}. Add the text around it.`;
    throw new ToolError(message, { code: 'many_matches' });
  }
  const start = advance(text, 0, found);
  const end = advance(text, start, wanted.length);
  return text.slice(0, start) + withLineEndsOf(text, replacement, start) + text.slice(end);
}

/** Adds whole lines after line `after`. A file that ends without a line end still does. */
export function insertLines(text: string, after: number, addition: string): string {
  const lines = linesOf(text);
  if (after < 0 || after > lines.length)
    throw new ToolError(`insert_line must be from 0 to ${lines.length}.`);
  const head = lines.slice(0, after).join('');
  const body = withPlainLineEnds(addition).replace(/\n$/, '');
  const followsUnendedLine = /[^\r\n]/.test(head.slice(-1));
  const added = followsUnendedLine ? `\n${body}` : `${body}\n`;
  return head + withLineEndsOf(text, added, head.length) + text.slice(head.length);
}

/** Gives `addition` the line end that `text` has at `offset`. Text without any takes it as it is. */
export function withLineEndsOf(text: string, addition: string, offset = 0): string {
  const lineEnd = /\r\n?|\n/;
  const [own] = lineEnd.exec(text.slice(offset)) ?? lineEnd.exec(text) ?? [];
  return own ? withPlainLineEnds(addition).replaceAll('\n', own) : addition;
}

const linesOf = (text: string): string[] => text.match(/[^\r\n]*(?:\r\n?|\n)|[^\r\n]+/g) ?? [];

/** The offset that lies `count` characters on, where `\r\n` counts as one. */
function advance(text: string, offset: number, count: number): number {
  let end = offset;
  for (let passed = 0; passed < count; passed++) end += text.startsWith('\r\n', end) ? 2 : 1;
  return end;
}
