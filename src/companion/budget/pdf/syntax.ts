// Reads the values of PDF's syntax. A string is kept only as its length, which is all that its cost depends on.

export type Dictionary = Map<string, Value>;

export type Value =
  | { kind: 'number'; number: number }
  | { kind: 'name'; name: string }
  | { kind: 'word'; word: string }
  | { kind: 'string'; bytes: number }
  | { kind: 'reference'; id: number }
  | { kind: 'array'; items: Value[] }
  /** `streamAt` is where its stream begins in the file, if it has one. */
  | { kind: 'dictionary'; entries: Dictionary; streamAt?: number };

/** The file is malformed, uses what this reader lacks, or takes too much work. */
export class Unreadable extends Error {}

/** Bounds the work that a stranger's files can cause. A unit is about one byte that is read or unpacked. */
export class Effort {
  #left = 3_000_000;

  spend(units: number): void {
    this.#left -= units;
    if (this.#left < 0) throw new Unreadable();
  }
}

export const deepestNesting = 32;

/** What a token costs in effort beside its bytes. */
const tokenEffort = 5;

const blank = /[\0\t\n\f\r ]+|%[^\r\n]*/y;
const token = /<<|>>|[[\]{}(]|<[^<>]*>|\/?[^\0\t\n\f\r ()<>[\]{}/%]+|\//y;
const restOfReference = /\s{1,9}\d{1,5}\s{1,9}R(?![A-Za-z])/y;

/** Reads text that has one character for each byte. */
export class Reader {
  readonly #text: string;
  readonly #effort: Effort;
  position: number;

  constructor(text: string, effort: Effort, position = 0) {
    this.#text = text;
    this.#effort = effort;
    this.position = position;
  }

  /** Undefined at the end of the text. */
  next(depth = 0): Value | undefined {
    if (depth > deepestNesting) throw new Unreadable();
    while (this.#take(blank));
    if (this.position >= this.#text.length) return undefined;
    const text = this.#take(token);
    if (!text) throw new Unreadable();
    if (text === '<<') return { kind: 'dictionary', entries: toEntries(this.#until('>>', depth)) };
    if (text === '[') return { kind: 'array', items: this.#until(']', depth) };
    if (text === '(') return { kind: 'string', bytes: this.#skipString() };
    if (text.startsWith('<')) return { kind: 'string', bytes: Math.ceil((text.length - 2) / 2) };
    if (text.startsWith('/')) return { kind: 'name', name: unescapeName(text.slice(1)) };
    const number = Number(text);
    if (Number.isNaN(number)) return { kind: 'word', word: text };
    return this.#take(restOfReference) ? { kind: 'reference', id: number } : { kind: 'number', number };
  }

  #take(pattern: RegExp): string | undefined {
    pattern.lastIndex = this.position;
    const [text] = pattern.exec(this.#text) ?? [];
    if (text === undefined) return undefined;
    this.position += text.length;
    this.#effort.spend(text.length + tokenEffort);
    return text;
  }

  #until(end: string, depth: number): Value[] {
    const items: Value[] = [];
    for (;;) {
      const item = this.next(depth + 1);
      if (!item) throw new Unreadable();
      if (item.kind === 'word' && item.word === end) return items;
      items.push(item);
    }
  }

  #skipString(): number {
    let bytes = 0;
    for (let open = 1; open > 0; bytes++) {
      const character = this.#text[this.position++];
      if (character === undefined) throw new Unreadable();
      this.#effort.spend(1);
      if (character === '\\') this.position++;
      else if (character === '(') open++;
      else if (character === ')') open--;
    }
    return bytes - 1;
  }
}

/** Readers differ on which of two equal keys counts, so neither is believed. */
function toEntries(items: Value[]): Dictionary {
  const entries: Dictionary = new Map();
  for (let index = 0; index < items.length; index += 2) {
    const key = items[index]!;
    const value = items[index + 1];
    if (key.kind !== 'name' || !value || entries.has(key.name)) throw new Unreadable();
    entries.set(key.name, value);
  }
  return entries;
}

const unescapeName = (name: string) =>
  name.replace(/#([\da-f]{2})/gi, (_whole, code: string) => String.fromCharCode(parseInt(code, 16)));
