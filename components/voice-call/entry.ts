import { html, type LitElement } from 'lit';
import { isSendKey } from '../llm-chat/keys.js';
import { iconButton, sendIcon } from '../shared/icons.js';
import type { CallWords } from './strings.js';

/** The input for typing instead of speaking. */
export class Entry {
  text = '';
  readonly #host: LitElement;
  readonly #deliver: (text: string) => boolean;

  /** @param deliver Gives false where the text could not go, and so must stay. */
  constructor(host: LitElement, deliver: (text: string) => boolean) {
    this.#host = host;
    this.#deliver = deliver;
  }

  showText(): void {
    const input = this.#input;
    // Writing to an input can disturb its caret and an input method.
    if (input && input.value !== this.text) input.value = this.text;
  }

  render(words: CallWords, picker: unknown) {
    const send = () => this.#send();
    const onKey = (event: KeyboardEvent) => {
      if (isSendKey(event)) send();
    };
    return html`<div class="entry row">
      ${picker}
      <input
        part="input"
        enterkeyhint="send"
        autocomplete="off"
        aria-label=${words.typeInstead}
        placeholder=${words.typeInstead}
        @input=${() => (this.text = this.#input!.value)}
        @keydown=${onKey}
      />
      ${iconButton({ icon: sendIcon, label: words.send, part: 'send', onClick: send })}
    </div>`;
  }

  get #input(): HTMLInputElement | null {
    return this.#host.renderRoot.querySelector('input');
  }

  #send(): void {
    const input = this.#input!;
    this.text = input.value;
    this.#host.requestUpdate();
    if (!this.text.trim() || !this.#deliver(this.text)) return;
    this.text = '';
    input.value = '';
  }
}
