/** Pixels from the end within which a reader who scrolls down counts as being there. */
const nearEnd = 32;

/**
 * Keeps a growing list at its end until the reader scrolls up, and again once they are back. It
 * measures only in observers, which run after layout, so a streaming reply forces none.
 */
export class Scroller {
  isFollowing = true;
  readonly #box: HTMLElement;
  readonly #onChange: () => void;
  readonly #resizes = new ResizeObserver(() => this.settle());
  #lastTop = 0;
  #lastEnd = 0;
  /** The next change of position is not the reader's doing. */
  #isPinned = true;

  constructor(box: HTMLElement, onChange: () => void) {
    this.#box = box;
    this.#onChange = onChange;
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
  }

  toEnd(): void {
    this.#isPinned = true;
    this.#follow(true);
    this.#afterNextLayout();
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
  }

  /** An observer reports once on whatever it begins to watch. */
  #afterNextLayout(): void {
    this.#resizes.unobserve(this.#box);
    this.#resizes.observe(this.#box);
  }

  #follow(isFollowing: boolean): void {
    if (isFollowing === this.isFollowing) return;
    this.isFollowing = isFollowing;
    this.#onChange();
  }
}
