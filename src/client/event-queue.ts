import type { ChatEvent } from '../core/events.js';

type Next = IteratorResult<ChatEvent>;

const done = { done: true, value: undefined } as const;

/** Holds a run's events until they are read. The reply holds them all too and has a size limit, so this needs none. */
export class EventQueue implements AsyncIterator<ChatEvent> {
  #events: ChatEvent[] = [];
  #taken = 0;
  readonly #readers: ((result: Next | Promise<Next>) => void)[] = [];
  #outcome?: Promise<unknown>;
  readonly #onLeave: () => void;

  /** `onLeave` hears of a reader who leaves before the end. */
  constructor(onLeave: () => void) {
    this.#onLeave = onLeave;
  }

  push(value: ChatEvent): void {
    const reader = this.#readers.shift();
    if (reader) reader({ done: false, value });
    else this.#events.push(value);
  }

  /** After the last event, a reader gets the end or the failure of `outcome`. */
  end(outcome: Promise<unknown>): void {
    this.#outcome = outcome;
    for (const reader of this.#readers.splice(0)) reader(this.next());
  }

  next(): Promise<Next> {
    const value = this.#events[this.#taken];
    if (!value && this.#outcome) return this.#outcome.then(() => done);
    if (!value) return new Promise((read) => this.#readers.push(read));
    this.#taken++;
    if (this.#taken === this.#events.length) {
      this.#events = [];
      this.#taken = 0;
    }
    return Promise.resolve({ done: false, value });
  }

  async return(): Promise<Next> {
    if (!this.#outcome) this.#onLeave();
    return done;
  }
}
