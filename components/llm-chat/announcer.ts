import type { Conversation } from '../../src/conversation/types.js';
import type { Transcript } from './transcript/transcript.js';
import type { View } from './types.js';

/** Milliseconds after which a spoken reply is taken away, or someone who reads on would meet it twice. */
const lifetime = 3000;

/** Tells a screen reader that a reply has begun, and then the whole of it, once. */
export class Announcer {
  readonly #view: View;
  readonly #transcript: Transcript;
  #replying?: Conversation;
  #timer?: ReturnType<typeof setTimeout>;

  constructor(view: View, transcript: Transcript) {
    this.#view = view;
    this.#transcript = transcript;
  }

  /** Call after each render. */
  update(): void {
    const { host, session, words } = this.#view;
    const { conversation, snapshot } = session;
    const before = this.#replying;
    this.#replying = snapshot.status === 'running' ? conversation : undefined;
    if (this.#replying === before) return;
    const region = host.renderRoot.querySelector('.spoken[role=status]')!;
    clearTimeout(this.#timer);
    if (this.#replying) {
      region.textContent = words.responding;
    } else {
      // A failure is announced by its own notice.
      const hasAnswered = conversation === before && snapshot.messages.at(-1)?.state !== 'failed';
      region.textContent = hasAnswered ? this.#transcript.spokenReply : '';
      this.#timer = setTimeout(() => (region.textContent = ''), lifetime);
    }
  }
}
