/** Milliseconds between draws when they are cheap: 25 a second. */
const shortestRest = 40;
/** Rest this many times as long as a draw took, so that the page keeps most of its thread. */
const restPerCost = 12;
/** In a longer rest, text would pile up and make the next draw slower still. */
const longestRest = 200;
/** With nothing new to draw, wait this long in case more is on its way. */
const quietTime = 100;

/** Batches requests to draw, and spaces the draws out by what they cost. */
export class Pacer {
  /** Settles after the draw that is waiting, if there is one. */
  drawn?: Promise<void>;
  readonly #draw: (isFresh: boolean) => void;
  #release?: () => void;
  #timer?: ReturnType<typeof setTimeout>;
  #restUntil = 0;
  #frameCost = 0;
  #isFresh = false;

  constructor(draw: (isFresh: boolean) => void) {
    this.#draw = draw;
  }

  /** @param isFresh Whether there is something new to draw. The draw is told. */
  request(isFresh = true): void {
    this.#isFresh ||= isFresh;
    this.drawn ??= new Promise((resolve) => {
      this.#release = resolve;
      const rest = isFresh ? this.#restUntil - performance.now() : quietTime;
      this.#timer = setTimeout(() => this.#run(), rest);
    });
  }

  cancel(): void {
    clearTimeout(this.#timer);
    this.#release?.();
    this.drawn = undefined;
    this.#isFresh = false;
  }

  #run(): void {
    const isFresh = this.#isFresh;
    const start = performance.now();
    this.cancel();
    this.#draw(isFresh);
    const end = performance.now();
    const drawCost = end - start;
    const rest = Math.min((drawCost + this.#frameCost) * restPerCost, longestRest);
    // However slow the text is to draw, it gets no more than half of the thread.
    this.#restUntil = end + Math.max(shortestRest, rest, drawCost);
    // Layout and paint lie between the next frame's callbacks and the task after them.
    requestAnimationFrame(() => {
      const frameStart = performance.now();
      setTimeout(() => (this.#frameCost = performance.now() - frameStart));
    });
  }
}
