/** The holds of one response. A release may come before the response reaches its hold. */
export class Holds {
  #planned = 0;
  #reached = 0;
  #released = 0;
  #over = false;
  #waiters: (() => void)[] = [];

  /** Whether a release would let this response go further. */
  get pending() {
    return !this.#over && this.#released < this.#planned;
  }

  plan(count: number) {
    this.#planned = count;
  }

  async pass() {
    this.#reached++;
    this.#notify();
    await this.#until(() => this.#released >= this.#reached);
  }

  /** Resolves once the response is waiting at a hold, or is over. */
  held() {
    return this.#until(() => this.#reached > this.#released);
  }

  release() {
    this.#released++;
    this.#notify();
  }

  end() {
    this.#over = true;
    this.#notify();
  }

  async #until(condition: () => boolean) {
    while (!this.#over && !condition()) await new Promise<void>((resolve) => this.#waiters.push(resolve));
  }

  #notify() {
    for (const wake of this.#waiters.splice(0)) wake();
  }
}
