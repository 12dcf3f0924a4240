import { nothing } from 'lit';
import { allWords } from '../later-strings.js';
import { renderNotice } from '../notice.js';
import type { Session } from '../session.js';
import type { Words } from '../strings.js';
import type { ChatHost } from '../types.js';

/** Milliseconds that a chat may be empty without a word. */
const patience = 1000;

/** Says why a chat is empty, where the companion is slow to name its user. */
export class LoadingNotice {
  readonly #host: ChatHost;
  readonly #session: Session;
  #timer?: ReturnType<typeof setTimeout>;
  #isDue = false;

  constructor(host: ChatHost, session: Session) {
    this.#host = host;
    this.#session = session;
  }

  render(words: Words) {
    if (!this.#session.isOpening || !this.#host.isConnected) {
      clearTimeout(this.#timer);
      this.#timer = undefined;
      this.#isDue = false;
      return nothing;
    }
    this.#timer ??= setTimeout(() => {
      this.#isDue = true;
      this.#host.requestUpdate();
    }, patience);
    return this.#isDue ? renderNotice(allWords(words).loading, nothing, 'status') : nothing;
  }
}
