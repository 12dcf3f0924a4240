/** Pixels from the end within which a reader who scrolls down counts as being there. */
const nearEnd = 32;
/** Pixels from an edge at which it is time to show what lies beyond it. */
const nearEdge = 400;

interface Listeners {
  onFollowChange(): void;
  onEdge(isStart: boolean): void;
}

/**
 * Keeps a growing list at its end until the reader scrolls up, and again once they are back. It
 * measures only in a resize observer, which runs after layout, so a streaming reply forces none.
 */
export class Scroller {
  isFollowing = true;
  readonly #box: HTMLElement;
  readonly #listeners: Listeners;
  readonly #listening = new AbortController();
  readonly #resizes = new ResizeObserver(() => this.settle());
  #lastTop = 0;
  #lastEnd = 0;
  /** The next change of position is not the reader's doing. */
  #isPinned = true;

  constructor(box: HTMLElement, listeners: Listeners) {
    this.#box = box;
    this.#listeners = listeners;
    box.addEventListener('scroll', () => this.settleSoon(), this.#listening);
    this.#resizes.observe(box);
    this.#resizes.observe(box.firstElementChild!);
  }

  settle(): void {
    const box = this.#box;
    const { scrollTop: top, clientHeight } = box;
    if (!clientHeight) return void (this.#isPinned = this.isFollowing);
    const end = box.scrollHeight - clientHeight;
    // Against the end as the reader last saw it, since the list may have grown in this very frame.
    const gap = Math.min(end, this.#lastEnd) - top;
    const isFollowing =
      this.#isPinned ||
      gap < 1.5 ||
      (top >= this.#lastTop && (this.isFollowing || (top > this.#lastTop && gap < nearEnd)));
    this.#isPinned = false;
    if (isFollowing && end - top >= 1) box.scrollTop = end;
    this.#lastTop = isFollowing ? box.scrollTop : top;
    this.#lastEnd = end;
    this.#follow(isFollowing);
    // A reader at the end needs no more than fills the view.
    if (this.#lastTop < (isFollowing ? nearEnd : nearEdge)) this.#listeners.onEdge(true);
    if (end - this.#lastTop < nearEdge) this.#listeners.onEdge(false);
  }

  toEnd(): void {
    this.#isPinned = true;
    this.#follow(true);
    this.settleSoon();
  }

  /** Stays wherever the caller scrolls to. */
  release(): void {
    this.#isPinned = false;
    this.#lastTop = this.#lastEnd = Infinity;
    this.#follow(false);
  }

  /** Keeps `anchor` where it is on screen while rows around it come and go. */
  hold(anchor: Element): void {
    const { top } = anchor.getBoundingClientRect();
    this.release();
    requestAnimationFrame(() => {
      const shift = anchor.isConnected ? anchor.getBoundingClientRect().top - top : 0;
      if (Math.abs(shift) >= 1 && !this.isFollowing) this.#box.scrollTop += shift;
    });
  }

  close(): void {
    this.#resizes.disconnect();
    this.#listening.abort();
  }

  /** After the next layout: an observer reports once on whatever it begins to watch. */
  settleSoon(): void {
    if (this.#listening.signal.aborted) return;
    this.#resizes.unobserve(this.#box);
    this.#resizes.observe(this.#box);
  }

  #follow(isFollowing: boolean): void {
    if (isFollowing === this.isFollowing) return;
    this.isFollowing = isFollowing;
    // Not at once: a change of size inside a resize observer is reported as an error.
    setTimeout(() => this.#listeners.onFollowChange());
  }
}
