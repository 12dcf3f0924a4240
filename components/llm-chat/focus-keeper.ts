import type { ReactiveController, ReactiveElement } from 'lit';

/** Keeps the focus in the chat when a render removes the button that had it. */
export class FocusKeeper implements ReactiveController {
  readonly #host: ReactiveElement;
  #hadFocus = false;

  constructor(host: ReactiveElement) {
    this.#host = host;
  }

  hostUpdate(): void {
    this.#hadFocus = this.#hasFocus;
  }

  hostUpdated(): void {
    const hasLostFocus = this.#hadFocus && !this.#hasFocus;
    if (!hasLostFocus || !this.#host.isConnected) return;
    // On a touch screen, focus in the input would bring up the keyboard.
    const isTouchScreen = matchMedia('(hover: none) and (pointer: coarse)').matches;
    if (isTouchScreen) this.#host.renderRoot.querySelector<HTMLElement>('[role=log]')?.focus();
    else this.#host.focus();
  }

  get #hasFocus(): boolean {
    return Boolean(this.#host.shadowRoot?.activeElement);
  }
}
