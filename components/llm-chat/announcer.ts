import { html, type ReactiveController } from 'lit';
import type { Conversation } from '../../src/conversation/index.js';
import type { Session } from './session.js';
import type { ChatLocalizer } from './strings.js';
import type { Transcript } from './transcript/transcript.js';
import type { ChatHost } from './types.js';

/** Milliseconds after which a spoken reply is taken away, so that someone who reads on does not meet it twice. */
const lifetime = 3000;

/** Tells a screen reader that a reply has begun, and then the whole of it, once. */
export class Announcer implements ReactiveController {
  readonly #host: ChatHost;
  readonly #session: Session;
  readonly #localizer: ChatLocalizer;
  readonly #transcript: Transcript;
  /** What was on show at the last render, and whether its reply was running. */
  #shown?: Conversation;
  #wasRunning = false;
  #timer?: ReturnType<typeof setTimeout>;

  constructor(host: ChatHost, session: Session, localizer: ChatLocalizer, transcript: Transcript) {
    this.#host = host;
    this.#session = session;
    this.#localizer = localizer;
    this.#transcript = transcript;
    host.addController(this);
  }

  hostUpdated(): void {
    if (!this.#host.isConnected) return;
    const { conversation, snapshot } = this.#session;
    const isRunning = snapshot.status === 'running';
    const isSame = conversation === this.#shown;
    if (isSame && isRunning === this.#wasRunning) return;
    this.#shown = conversation;
    this.#wasRunning = isRunning;
    clearTimeout(this.#timer);
    if (isRunning) return this.#say(this.#localizer.strings.responding);

    // A failure is announced by its own notice, and another conversation may be another user's.
    const hasAnswered = isSame && snapshot.messages.at(-1)?.state !== 'failed';
    this.#say(hasAnswered ? this.#transcript.spokenReply : '');
    if (hasAnswered) this.#timer = setTimeout(() => this.#say(''), lifetime);
  }

  render() {
    return html`<div class="spoken" role="status"></div>`;
  }

  #say(text: string): void {
    this.#host.renderRoot.querySelector('.spoken[role=status]')!.textContent = text;
  }
}
