import { parseJson, setOwn, type JsonObject } from '../core/json.js';
import { limits } from '../core/limits.js';

/** One run of plain characters, one whole escape, or the closing quote. */
const stringPiece = /[^"\\]+|\\u.{4}|\\[^u]|"/sy;

/**
 * Reads a JSON object piece by piece, each character once. The result takes the next piece and gives
 * the value so far, which grows in place: copying it at each piece would take quadratic time.
 * Strings show as they grow, numbers once they are whole. Text around the object is ignored.
 */
export function partialJson(): (piece: string) => JsonObject | undefined {
  const open: (JsonObject | unknown[])[] = [];
  let root: JsonObject | undefined;
  let key = '';
  let expectsKey = false;
  let string: string | undefined;
  let literal = '';
  let cutEscape = '';
  let isDone = false;

  function add(value: unknown): void {
    const parent = open.at(-1);
    if (Array.isArray(parent)) key = String(parent.push(value) - 1);
    else if (parent) setOwn(parent, key, value);
    else root = value as JsonObject;
  }

  function readString(piece: string): void {
    if (piece === '"') string = undefined;
    else {
      string += piece[0] === '\\' ? ((parseJson(`"${piece}"`) as string | undefined) ?? '') : piece;
      if (expectsKey) key = string as string;
      else (open.at(-1) as JsonObject)[key] = string;
    }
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
      isDone = open.push(child) > limits.jsonDepth;
    } else if (char === '}' || char === ']') {
      open.pop();
      isDone = !open.length;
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
