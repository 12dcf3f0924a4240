export type Range = readonly [least: number, most: number];

/** Numbers that depend only on the seed. The generator is Mulberry32. */
export class Random {
  #state: number;

  constructor(seed: number) {
    // Seeds that are next to each other would otherwise begin with related numbers.
    this.#state = Math.imul(seed ^ (seed >>> 15), 0x9e3779b1);
  }

  /** From 0, up to but without 1. */
  next(): number {
    this.#state = (this.#state + 0x6d2b79f5) | 0;
    let mixed = Math.imul(this.#state ^ (this.#state >>> 15), this.#state | 1);
    mixed ^= mixed + Math.imul(mixed ^ (mixed >>> 7), mixed | 61);
    return ((mixed ^ (mixed >>> 14)) >>> 0) / 2 ** 32;
  }

  chance(probability: number): boolean {
    return this.next() < probability;
  }

  /** A whole number. Both ends are possible. */
  between([least, most]: Range): number {
    return least + Math.floor(this.next() * (most - least + 1));
  }

  /** Each order of magnitude is as likely as the next, so that one range gives both races and long waits. */
  duration([least, most]: Range): number {
    return Math.round(least * (most / least) ** this.next());
  }

  pick<Item>(items: readonly Item[]): Item {
    return items[this.between([0, items.length - 1])]!;
  }
}
