import { parseJson, setOwn, type JsonObject } from '../core/json.js';
import { limits } from '../core/limits.js';

/** One run of plain characters, one whole escape, or the closing quote. */
const stringPiece = /[^"\\]+|\\u.{4}|\\[^u]|"/sy;

/** An escape that JSON does not know stands for nothing. */
const unescape = (escape: string) => (parseJson(`"${escape}"`) as string | undefined) ?? '';

/**
 * Reads a JSON object piece by piece, each character once. The result takes the next piece and gives
 * the value so far, which grows in place: copying it at each piece would take quadratic time.
 * Strings show as they grow, numbers once they are whole. Text around the object is ignored.
 */
export function partialJson(): (piece: string) => JsonObject | undefined {
  const open: (JsonObject | unknown[])[] = [];
  let root: JsonObject | undefined;
  /** Where the newest value is in its parent: a key, or an index as text. */
  let key = '';
  let expectsKey = false;
  /** The string that is being read, if one is. */
  let string: string | undefined;
  /** The characters so far of a number, `true`, `false` or `null`. */
  let literal = '';
  /** The start of an escape that the last piece ended in. */
  let cutEscape = '';
  let isDone = false;

  function add(value: unknown): void {
    const parent = open.at(-1);
    if (Array.isArray(parent)) {
      key = String(parent.length);
      parent.push(value);
    } else if (parent) setOwn(parent, key, value);
    else root = value as JsonObject;
  }

  function readString(piece: string): void {
    if (piece === '"') {
      string = undefined;
      return;
    }
    string += piece[0] === '\\' ? unescape(piece) : piece;
    if (expectsKey) key = string as string;
    else (open.at(-1) as JsonObject)[key] = string;
  }

  function readStructure(char: string): void {
    if (!root && char !== '{') return;
    if (!'{}[]",: \t\r\n'.includes(char)) {
      literal += char;
      return;
    }
    const value = literal ? parseJson(literal) : undefined;
    if (value !== undefined) add(value);
    literal = '';
    if (char === '"') {
      string = '';
      if (expectsKey) key = '';
      else add('');
    } else if (char === '{' || char === '[') {
      const child = char === '{' ? {} : [];
      add(child);
      open.push(child);
      isDone = open.length > limits.jsonDepth;
    } else if (char === '}' || char === ']') {
      open.pop();
      isDone = open.length === 0;
    }
    if ('{[,:'.includes(char)) expectsKey = char !== ':' && !Array.isArray(open.at(-1));
  }

  return (next) => {
    const text = cutEscape + next;
    cutEscape = '';
    for (let at = 0; at < text.length && !isDone;) {
      if (string === undefined) {
        readStructure(text.charAt(at++));
        continue;
      }
      stringPiece.lastIndex = at;
      const piece = stringPiece.exec(text)?.[0];
      if (piece) readString(piece);
      else cutEscape = text.slice(at);
      at += (piece ?? cutEscape).length;
    }
    return root;
  };
}
