import { closeSync, existsSync, fsyncSync, openSync, readSync, renameSync, writeSync } from 'node:fs';
import { LlmError } from '../../core/errors.js';
import { isObject, parseJson } from '../../core/json.js';

/** An entry's new state, or its key alone where it was deleted. */
export type Change = [key: string, value: string, expiresAt: number] | [key: string];

/** The file's first line names it. */
const version = 1;
const slackBytes = 2 ** 20;
const blockBytes = 2 ** 20;

/**
 * A file of changes, one line of JSON for each operation, so that a write costs the same however
 * much is stored. It is rewritten whenever it has doubled, which keeps that true on average.
 */
export class Journal {
  readonly #path: string;
  readonly #snapshot: () => Iterable<Change>;
  #file?: number;
  #size = 0;
  #rewriteAt = 0;

  /** Replaces the file with `snapshot()`, the entries that are worth keeping. */
  constructor(path: string, snapshot: () => Iterable<Change>) {
    this.#path = path;
    this.#snapshot = snapshot;
    this.#rewrite();
  }

  /** Returns once the system has the changes, so that they outlive this process however it ends. */
  append(changes: Change[]): void {
    if (this.#file === undefined) throw new Error('The store is closed.');
    if (this.#size > this.#rewriteAt) return this.#rewrite();
    // At a position, so that the next line overwrites what a failed write left.
    this.#size += writeAt(this.#file, toLine(changes), this.#size);
  }

  close(): void {
    if (this.#file !== undefined) closeSync(this.#file);
    this.#file = undefined;
  }

  #rewrite(): void {
    const draft = `${this.#path}.new`;
    const file = openSync(draft, 'w', 0o600);
    let size = 0;
    try {
      let batch = `${JSON.stringify({ version })}\n`;
      for (const change of this.#snapshot()) {
        batch += toLine([change]);
        if (batch.length < slackBytes) continue;
        size += writeAt(file, batch, size);
        batch = '';
      }
      size += writeAt(file, batch, size);
      fsyncSync(file);
    } finally {
      closeSync(file);
    }
    // Windows does not replace a file that is open.
    this.close();
    try {
      renameSync(draft, this.#path);
    } finally {
      if (existsSync(this.#path)) this.#file = openSync(this.#path, 'r+');
    }
    this.#size = size;
    this.#rewriteAt = size * 2 + slackBytes;
  }
}

/** The changes that a journal holds, oldest first. They come one at a time, since together they may not fit in memory. */
export function* readJournal(path: string): Iterable<Change> {
  if (!existsSync(path)) return;
  let damaged = 0;
  let isFirst = true;
  for (const line of readLines(path)) {
    const changes = parseJson(line);
    if (isFirst && isObject(changes) && typeof changes.version === 'number') {
      // To read on would be to take every line for damage, and then to replace the file.
      if (changes.version !== version)
        throw new LlmError(
          'storage',
          `${path} is from a later llm-elements. Upgrade, or use another folder.`,
        );
    } else if (!Array.isArray(changes) || !changes.every(isChange)) damaged++;
    else yield* changes;
    isFirst = false;
  }
  if (damaged) console.warn(`${path} has ${damaged} damaged line(s). The rest was read.`);
}

/** A last line without its end was never confirmed, and is dropped. */
function* readLines(path: string): Iterable<string> {
  const file = openSync(path, 'r');
  try {
    const pieces: Buffer[] = [];
    for (;;) {
      const block = Buffer.allocUnsafe(blockBytes);
      let rest = block.subarray(0, readSync(file, block));
      if (!rest.length) return;
      for (let end; (end = rest.indexOf('\n')) >= 0; rest = rest.subarray(end + 1))
        yield Buffer.concat([...pieces.splice(0), rest.subarray(0, end)]).toString();
      pieces.push(rest);
    }
  } finally {
    closeSync(file);
  }
}

const isChange = (value: unknown): value is Change =>
  Array.isArray(value) &&
  ['string', 'string,string,number'].includes(value.map((each) => typeof each).join());

const toLine = (changes: Change[]) => `${JSON.stringify(changes)}\n`;

function writeAt(file: number, text: string, position: number): number {
  const bytes = Buffer.from(text);
  for (let done = 0; done < bytes.length;)
    done += writeSync(file, bytes, done, bytes.length - done, position + done);
  return bytes.length;
}
