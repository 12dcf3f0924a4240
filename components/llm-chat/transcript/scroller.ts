/** Pixels from the end within which a reader who scrolls down counts as being there. */
const nearEnd = 32;
/** Pixels from an edge at which it is time to show what lies beyond it. */
const nearEdge = 400;

/** Pixels by which a browser's rounding may leave a box short of its end. */
const rounding = 1.5;

export type Edge = 'start' | 'end';

interface Listeners {
  onFollowChange(): void;
  onEdge(edge: Edge): void;
}

/**
 * Keeps a growing list at its end until the reader scrolls up, and again once they are back. It
 * measures only in a resize observer, which runs after layout, so a streaming reply forces none.
 */
export class Scroller {
  #isFollowing = true;
  readonly #box: HTMLElement;
  readonly #listeners: Listeners;
  readonly #listening = new AbortController();
  readonly #resizes = new ResizeObserver(() => this.settle());
  #lastTop = 0;
  #lastEnd = 0;
  /** Whether the list goes to its end at the next measurement, wherever it is then. */
  #isPinned = true;

  constructor(box: HTMLElement, listeners: Listeners) {
    this.#box = box;
    this.#listeners = listeners;
    box.addEventListener('scroll', () => this.settleSoon(), this.#listening);
    this.#resizes.observe(box);
    this.#resizes.observe(box.firstElementChild!);
  }

  get isFollowing(): boolean {
    return this.#isFollowing;
  }

  settle(): void {
    const box = this.#box;
    const { scrollTop: top, clientHeight } = box;
    if (!clientHeight) {
      // A hidden box loses its position, which must not pass for the reader's scrolling.
      this.#isPinned = this.#isFollowing;
      return;
    }
    const end = box.scrollHeight - clientHeight;
    const isFollowing = this.#isPinned || this.#wantsEnd(top, end);
    this.#isPinned = false;
    if (isFollowing && end - top >= 1) box.scrollTop = end;
    this.#lastTop = isFollowing ? box.scrollTop : top;
    this.#lastEnd = end;
    this.#follow(isFollowing);
    // A reader at the end needs no more earlier messages than fill the view.
    const nearStart = isFollowing ? nearEnd : nearEdge;
    if (this.#lastTop < nearStart) this.#listeners.onEdge('start');
    if (end - this.#lastTop < nearEdge) this.#listeners.onEdge('end');
  }

  toEnd(): void {
    this.#isPinned = true;
    this.#follow(true);
    this.settleSoon();
  }

  /** Stays wherever the caller scrolls to. */
  release(): void {
    this.#isPinned = false;
    this.#lastTop = Infinity;
    this.#lastEnd = Infinity;
    this.#follow(false);
  }

  /** Keeps `anchor` where it is on screen while rows around it come and go. */
  hold(anchor: Element): void {
    const { top } = anchor.getBoundingClientRect();
    this.release();
    requestAnimationFrame(() => {
      const shift = anchor.isConnected ? anchor.getBoundingClientRect().top - top : 0;
      if (Math.abs(shift) >= 1 && !this.#isFollowing) this.#box.scrollTop += shift;
    });
  }

  close(): void {
    this.#resizes.disconnect();
    this.#listening.abort();
  }

  /** Settles after the next layout, since an observer reports once on whatever it begins to watch. */
  settleSoon(): void {
    if (this.#listening.signal.aborted) return;
    this.#resizes.unobserve(this.#box);
    this.#resizes.observe(this.#box);
  }

  #wantsEnd(top: number, end: number): boolean {
    // The gap is to the end as the reader last saw it, since the list may have grown in this very frame.
    const gap = Math.min(end, this.#lastEnd) - top;
    if (gap < rounding) return true;
    const hasScrolledUp = top < this.#lastTop;
    const hasScrolledDown = top > this.#lastTop;
    return this.#isFollowing ? !hasScrolledUp : hasScrolledDown && gap < nearEnd;
  }

  #follow(isFollowing: boolean): void {
    if (isFollowing === this.#isFollowing) return;
    this.#isFollowing = isFollowing;
    // The listener is told later, since a browser reports a change of size inside a resize observer as an error.
    setTimeout(() => this.#listeners.onFollowChange());
  }
}
