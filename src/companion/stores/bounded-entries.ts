import { cutText } from '../../core/cut-text.js';
import { isObject, parseJson } from '../../core/json.js';
import { textPart } from '../../core/messages.js';
import { setupError } from '../refusal.js';
import { keyVersion } from './guarded.js';

export interface Entry {
  value: string;
  expiresAt: number;
}

export interface MemoryStoreOptions {
  /**
   * The memory for finished replies and tools' results, 32 MB by default. Past it the oldest are given up.
   * That a tool has run is never forgotten, nor is a counter or the record of a call.
   */
  maxBytes?: number;
}

/** A value of up to this many characters is kept as it is. What is left of a result is no longer. */
const smallLength = 1024;
/** From this size on, values make room for each other first, so that a few pictures cost nobody a reply. */
const largeBytes = 256 * 1024;
/** Characters that stay of a result, where an order's number or the like tends to be. */
const keptLength = 300;

/** A store's entries, with a bound on the bytes of those that a companion can do without. */
export class BoundedEntries extends Map<string, Entry> {
  readonly #maxBytes: number;
  readonly #ordinary = new Queue();
  readonly #large = new Queue();

  constructor({ maxBytes = 32 * 2 ** 20 }: MemoryStoreOptions = {}) {
    super();
    if (typeof maxBytes !== 'number' || !(maxBytes >= 0))
      throw setupError(`maxBytes must be a number from 0 up, not the ${typeof maxBytes} ${maxBytes}.`);
    this.#maxBytes = maxBytes;
  }

  override set(key: string, entry: Entry): this {
    this.#forget(key);
    if (entry.value.length > smallLength && (isReply(key) || isToolRun(key))) {
      const bytes = bytesOf(entry.value);
      (bytes < largeBytes ? this.#ordinary : this.#large).add(key, bytes);
    }
    return super.set(key, entry);
  }

  override delete(key: string): boolean {
    this.#forget(key);
    return super.delete(key);
  }

  makeRoom(): void {
    while (this.#ordinary.bytes + this.#large.bytes > this.#maxBytes) {
      const fuller = this.#large.bytes > this.#ordinary.bytes ? this.#large : this.#ordinary;
      this.#giveUp(fuller.oldest);
    }
  }

  #giveUp(key: string): void {
    const { value, expiresAt } = this.get(key)!;
    // Without its entry, a tool would run again for the same ticket.
    if (isToolRun(key)) this.set(key, { value: shortenResult(value), expiresAt });
    else this.delete(key);
    this.#forget(key);
  }

  #forget(key: string): void {
    this.#ordinary.remove(key);
    this.#large.remove(key);
  }
}

/** Keys in the order of their writing, and the sum of their values' sizes. */
class Queue {
  bytes = 0;
  readonly #sizes = new Map<string, number>();

  get oldest(): string {
    return this.#sizes.keys().next().value!;
  }

  add(key: string, bytes: number): void {
    this.#sizes.set(key, bytes);
    this.bytes += bytes;
  }

  remove(key: string): void {
    this.bytes -= this.#sizes.get(key) ?? 0;
    this.#sizes.delete(key);
  }
}

export const isReply = (key: string): boolean => key.startsWith(`${keyVersion}reply:`);

const isToolRun = (key: string) =>
  key.startsWith(`${keyVersion}tool:`) || key.startsWith(`${keyVersion}call-tool:`);

/** One character beyond Latin-1 makes an engine hold all of a string in two bytes a character. */
const bytesOf = (text: string) => (/[\u0100-\uffff]/.test(text) ? text.length * 2 : text.length);

/** It still tells how the call ended, so that neither the visitor nor the model takes it for one to repeat. */
function shortenResult(stored: string): string {
  const result = parseJson(stored);
  if (!isObject(result) || !Array.isArray(result.parts)) return stored;
  const first: unknown = result.parts[0];
  const start = isObject(first) && typeof first.text === 'string' ? cutText(first.text, keptLength) : '';
  const note = '[The tool has run. The rest of its result is no longer kept.]';
  return JSON.stringify({ ...result, parts: [textPart(`${start}\n${note}`.trim())], citations: undefined });
}
