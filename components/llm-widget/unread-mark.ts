import { panelLabelsFor } from './panel-labels.js';

/** The dot on the launcher. It joins the launcher's spoken name, and is announced when it appears. */
export class UnreadMark {
  readonly #widget: Element;
  readonly #launcher: HTMLElement;
  readonly #dot = document.createElement('span');
  readonly #announcement = document.createElement('span');

  constructor(widget: Element, launcher: HTMLElement) {
    this.#widget = widget;
    this.#launcher = launcher;
    launcher.id = 'launcher';
    this.#dot.id = 'unread';
    this.#dot.part.add('unread');
    this.#dot.role = 'img';
    this.#announcement.ariaLive = 'polite';
    launcher.after(this.#announcement);
  }

  toggle(isShown: boolean): void {
    const launcher = this.#launcher;
    if (isShown === launcher.contains(this.#dot)) return;
    const label = panelLabelsFor(this.#widget).unread;
    this.#dot.ariaLabel = label;
    this.#announcement.textContent = isShown ? label : '';
    if (isShown) {
      launcher.append(this.#dot);
      launcher.setAttribute('aria-labelledby', 'launcher unread');
    } else {
      this.#dot.remove();
      launcher.removeAttribute('aria-labelledby');
    }
  }
}
