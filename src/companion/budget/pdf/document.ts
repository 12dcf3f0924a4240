import { undoFilter } from './filters.js';
import { deepestNesting, Reader, Unreadable, type Effort, type Value } from './syntax.js';

type Kind = Value['kind'];

export type Of<Wanted extends Kind> = Extract<Value, { kind: Wanted }>;

export type Entry = Of<'dictionary'>;

/**
 * A file's objects. They are found by a scan, and not by the file's own table, so an object that is
 * defined twice has both values. Whichever of them a vendor reads has then been counted.
 */
export class PdfDocument {
  readonly #file: string;
  readonly #effort: Effort;
  readonly #objects = new Map<number, Value[]>();

  private constructor(file: string, effort: Effort) {
    this.#file = file;
    this.#effort = effort;
  }

  /** `file` has one character for each byte. */
  static async open(file: string, effort: Effort): Promise<PdfDocument> {
    if (file.includes('/Encrypt')) throw new Unreadable();
    const document = new PdfDocument(file, effort);
    for (const match of file.matchAll(/(?<!\d)(\d{1,10})\s{1,9}\d{1,5}\s{1,9}obj/g))
      document.#readObject(Number(match[1]), match.index + match[0].length);
    const packs = document.dictionaries().filter((each) => each.streamAt && each.entries.has('First'));
    for (const pack of packs) await document.#unpackObjects(pack);
    return document;
  }

  dictionaries(): Entry[] {
    return [...this.#objects.values()].flat().filter((value) => value.kind === 'dictionary');
  }

  /** The values of one kind under a key, with references followed and lists spread. */
  get<Wanted extends Kind>(owners: Entry[], key: string, kind: Wanted): Of<Wanted>[] {
    this.#effort.spend(owners.length);
    const values = owners.flatMap(({ entries }) => this.#resolve(entries.get(key)));
    return values.filter((value): value is Of<Wanted> => value.kind === kind);
  }

  async streamOf(entry: Entry): Promise<string> {
    if (entry.streamAt === undefined) throw new Unreadable();
    const hasPredictor = this.get([entry], 'DecodeParms', 'dictionary').length > 0;
    if (hasPredictor) throw new Unreadable();
    const [length] = this.get([entry], 'Length', 'number');
    const declaredEnd = entry.streamAt + Math.max(length?.number ?? 0, 0);
    const end = this.#file.indexOf('endstream', declaredEnd);
    if (end < 0) throw new Unreadable();
    this.#effort.spend(end - entry.streamAt);
    const isAsDeclared = this.#file.slice(declaredEnd, end).trim() === '';
    let text = this.#file.slice(entry.streamAt, isAsDeclared ? declaredEnd : end);
    for (const { name } of this.get([entry], 'Filter', 'name'))
      text = await undoFilter(name, text, this.#effort);
    return text;
  }

  #resolve(value: Value | undefined, depth = 0): Value[] {
    if (depth > deepestNesting) throw new Unreadable();
    this.#effort.spend(1);
    if (value?.kind === 'array') return value.items.flatMap((item) => this.#resolve(item, depth + 1));
    if (value?.kind !== 'reference') return value ? [value] : [];
    const definitions = this.#objects.get(value.id);
    // A vendor's reader may find what this one has missed.
    if (!definitions) throw new Unreadable();
    return definitions.flatMap((each) => this.#resolve(each, depth + 1));
  }

  #readObject(id: number, position: number): void {
    const reader = new Reader(this.#file, this.#effort, position);
    const value = reader.next();
    if (value?.kind === 'dictionary') {
      const following = reader.next();
      const hasStream = following?.kind === 'word' && following.word === 'stream';
      const lineEnd = this.#file.startsWith('\r\n', reader.position) ? 2 : 1;
      if (hasStream) value.streamAt = reader.position + lineEnd;
    }
    this.#define(id, value);
  }

  /** An object stream begins with the id and the place of each object in it. */
  async #unpackObjects(pack: Entry): Promise<void> {
    const [first] = this.get([pack], 'First', 'number');
    if (!first) throw new Unreadable();
    const text = await this.streamOf(pack);
    const index = new Reader(text.slice(0, first.number), this.#effort);
    for (let id = index.next(); id; id = index.next()) {
      const offset = index.next();
      if (id.kind !== 'number' || offset?.kind !== 'number') throw new Unreadable();
      this.#define(id.number, new Reader(text, this.#effort, first.number + offset.number).next());
    }
  }

  #define(id: number, value: Value | undefined): void {
    if (!value) throw new Unreadable();
    const definitions = this.#objects.get(id) ?? [];
    definitions.push(value);
    this.#objects.set(id, definitions);
  }
}
