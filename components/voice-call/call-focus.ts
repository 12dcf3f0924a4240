import type { LitElement } from 'lit';

/** Keeps the focus inside a call as its buttons come and go. */
export class CallFocus {
  readonly #host: LitElement;
  #hadFocus = false;
  #hadTalkButton = false;

  constructor(host: LitElement) {
    this.#host = host;
  }

  focusMainButton(options?: FocusOptions): void {
    const button = this.#find('[part=talk]') ?? this.#find('.main');
    button?.focus(options);
  }

  beforeDraw(): void {
    this.#hadFocus = Boolean(this.#host.shadowRoot?.activeElement);
  }

  afterDraw(): void {
    const talk = this.#find('[part=talk]');
    const hasNewTalkButton = talk !== null && !this.#hadTalkButton;
    this.#hadTalkButton = talk !== null;
    const focused = this.#host.shadowRoot?.activeElement;
    const hasLostFocus = this.#hadFocus && !focused;
    const shouldSpaceTalk = hasNewTalkButton && focused?.matches('.main') === true;
    if (!hasLostFocus && !shouldSpaceTalk) return;
    // The main button comes last, since the next key would hang up there.
    const target = talk ?? this.#find('[part=captions]') ?? this.#host;
    target.focus();
  }

  #find(selector: string): HTMLElement | null {
    return this.#host.renderRoot.querySelector(selector);
  }
}
