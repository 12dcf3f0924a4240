const ticksOfPatience = 10;
/** A timer fires at once when it is given more than about 2^31 milliseconds. */
const longestTick = 1e9;

/**
 * Notices a silence. A timer, or a look at the clock, for each sign of life would cost more than
 * decoding a token. So a sign only resets the count of one slow timer, and a silence is noticed at
 * most a tenth of its length late.
 */
export class Watchdog {
  #watch?: { tickLength: number; onSilence: () => void };
  #timer?: ReturnType<typeof setTimeout>;
  #silentTicks = 0;
  #holds = 0;

  /** Calls `onSilence` after `patience` milliseconds without a sign of life. It replaces an earlier watch. */
  watch(patience: number, onSilence: () => void): void {
    this.stop();
    this.#watch = { tickLength: Math.min(Math.ceil(patience / ticksOfPatience), longestTick), onSilence };
    this.#silentTicks = 0;
    this.#startTick();
  }

  /** Takes a sign of life. The tick that is under way does not count, since part of it was not silent. */
  reset(): void {
    this.#silentTicks = -1;
  }

  /** Counts no silence until the result is called. */
  hold(): () => void {
    let isHeld = true;
    this.#holds++;
    return () => {
      if (!isHeld) return;
      isHeld = false;
      this.#holds--;
      this.reset();
      this.#startTick();
    };
  }

  stop(): void {
    clearTimeout(this.#timer);
    this.#timer = undefined;
    this.#watch = undefined;
  }

  #startTick(): void {
    if (this.#watch) this.#timer ??= setTimeout(() => this.#endTick(), this.#watch.tickLength);
  }

  #endTick(): void {
    this.#timer = undefined;
    // A held watch sets no timer, so a stream that its reader has abandoned keeps no process alive.
    if (this.#holds > 0) return;
    this.#silentTicks++;
    if (this.#silentTicks < ticksOfPatience) return this.#startTick();
    const watch = this.#watch;
    this.stop();
    watch?.onSilence();
  }
}
