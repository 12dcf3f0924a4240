import type { Caller } from './context.js';

/** A page sends a turn's next request at once. A drain waits this long for it. */
const followUpWait = 3000;
/** This wait is long enough to charge for what was cancelled, and an upload that never ends cannot prolong it. */
const lastWait = 2000;
const lookInterval = 50;
const longestTimer = 1e9;

/** Names a turn from one request to the next. A page of version 1 sends nothing more exact. */
export const turnKey = ({ key }: Caller, conversationId = ''): string => `${key}:${conversationId}`;

/** What a process has still to finish, and the wait for that. */
export class Shutdown {
  /** New turns are refused. */
  isDraining = false;
  /** What still runs must end. */
  isOver = false;
  readonly #unfinished = new Set<Promise<unknown>>();
  /** When each turn's next request is due at the latest, the earliest first. */
  readonly #followUps = new Map<string, number>();
  #admitsUntil = Infinity;

  /** Keeps a drain waiting until `work` resolves. */
  hold(work: Promise<unknown>): void {
    const held = work.finally(() => this.#unfinished.delete(held));
    this.#unfinished.add(held);
  }

  /** A step or a tool has ended here, and the page is about to ask for what follows it. */
  expectFollowUp(turn: string): void {
    this.#forgetOverdue();
    this.#followUps.delete(turn);
    this.#followUps.set(turn, Date.now() + followUpWait);
  }

  noteFollowUp(turn: string): void {
    this.#followUps.delete(turn);
  }

  /** Work that began now would be cut short. A page that is refused instead goes on after the restart. */
  get isClosing(): boolean {
    return this.isOver || Date.now() >= this.#admitsUntil;
  }

  /** A drain lets only this process's own turns go on, since those of other replicas would never let it end. */
  admits(turn: string): boolean {
    if (!this.isDraining) return true;
    return !this.isClosing && this.#followUps.has(turn);
  }

  async drain(timeout: number): Promise<void> {
    this.isDraining = true;
    this.#admitsUntil = Math.min(this.#admitsUntil, Date.now() + timeout / 2);
    await within(timeout, this.#idle());
    this.isOver = true;
    await within(lastWait, this.#idle());
  }

  async #idle(): Promise<void> {
    for (;;) {
      while (this.#unfinished.size) await Promise.all(this.#unfinished);
      this.#forgetOverdue();
      const expectsMore = [...this.#followUps.keys()].some((turn) => this.admits(turn));
      if (!expectsMore) return;
      await new Promise((resolve) => setTimeout(resolve, lookInterval));
    }
  }

  #forgetOverdue(): void {
    for (const [turn, dueAt] of this.#followUps) {
      if (dueAt > Date.now()) return;
      this.#followUps.delete(turn);
    }
  }
}

/** Resolves when `work` has, or after `timeout` milliseconds. */
export async function within(timeout: number, work: Promise<unknown>): Promise<void> {
  let timer: ReturnType<typeof setTimeout> | undefined;
  const late = new Promise((resolve) => (timer = setTimeout(resolve, Math.min(timeout, longestTimer))));
  await Promise.race([work, late]).finally(() => clearTimeout(timer));
}
