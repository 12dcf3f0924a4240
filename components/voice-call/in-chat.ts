import { css, html, nothing, render } from 'lit';
import type { Conversation } from '../../src/conversation/types.js';
import { notedCalls } from '../../src/voice/hand-over-notes.js';
import { maxTurns } from '../../src/voice/text-limit.js';
import type { VoiceCall } from '../../src/voice/types.js';
import { adoptStyles } from '../llm-chat/adopt-styles.js';
import { allWords } from '../llm-chat/later-strings.js';
import { pageSize } from '../llm-chat/session.js';
import type { View } from '../llm-chat/types.js';
import { callIcon, closeIcon, iconButton } from '../shared/icons.js';
import type { VoiceCallElement } from './voice-call.js';

const styles = css`
  .bottom:has(> voice-call),
  voice-call {
    display: flex;
    flex-direction: column;
    min-height: 0;
  }
  voice-call:has(+ [part='composer']) {
    margin-bottom: 0.5em;
  }
  .main:has(voice-call) [part='suggestion'] {
    display: none;
  }
  .intent {
    display: flex;
  }
  @container (max-width: 420px) {
    voice-call:has([slot='actions'])::part(level) {
      display: none;
    }
  }
`;

const load = () => import('./voice-call.js');

/** The call button of an `<llm-chat voice>`, and the call that takes the place of its input. */
export class CallInChat {
  /** Until the call has added its part to the conversation, since a running reply would keep that out. */
  isBusy = false;
  readonly #view: View;
  #element?: VoiceCallElement;
  #isLoading = false;
  #recovered?: Conversation;

  constructor(view: View) {
    this.#view = view;
    adoptStyles(view.host, styles);
  }

  renderButton() {
    if (this.#element) return nothing;
    const { words, session } = this.#view;
    // If this fails, the click tries again and reports it.
    const preload = () => load().catch(() => {});
    const button = iconButton({
      icon: callIcon,
      label: allWords(words).startCall,
      part: 'call',
      isDisabled: this.#isLoading || session.snapshot.status !== 'idle',
      onClick: () => this.#start(),
    });
    return html`<span class="intent" @pointerenter=${preload} @focusin=${preload}>${button}</span>`;
  }

  renderPanel() {
    const { host, words, session } = this.#view;
    const element = this.#element;
    this.#recover();
    if (!element) return nothing;
    const hasLeft = element.conversation !== session.conversation;
    if (hasLeft) void element.end();
    if (!this.isBusy && (hasLeft || session.snapshot.status === 'running'))
      return (this.#element = undefined);
    element.strings = host.strings;
    const dismiss = iconButton({
      icon: closeIcon,
      label: words.dismiss,
      part: 'dismiss',
      onClick: () => this.#close(),
    });
    render(element.state === 'ended' ? html`<span slot="actions">${dismiss}</span>` : nothing, element);
    return element;
  }

  /** Once for each conversation that is shown. */
  #recover(): void {
    const { host, session } = this.#view;
    if (session.conversation === this.#recovered) return;
    this.#recovered = session.conversation;
    if (!this.#recovered || !notedCalls(this.#recovered.id).length) return;
    const { storage } = host;
    void session.run(async (conversation) =>
      (await import('./recover.js')).recover(conversation, { storage }),
    );
  }

  async #start(): Promise<void> {
    const { host, session } = this.#view;
    // Safari allows sound only to the click itself, so nothing is awaited where all is at hand.
    if (!customElements.get('voice-call') || !session.conversation) {
      this.#isLoading = true;
      host.requestUpdate();
      await Promise.all([load(), session.opened()]).catch((error) => session.fail(error));
      this.#isLoading = false;
      host.requestUpdate();
      if (session.error || !host.voice || !isShown(host)) return;
    }
    const { addToConversation, greet, halfDuplex, storage } = host;
    const { conversation, owner } = session;
    const element = (this.#element = document.createElement('voice-call'));
    Object.assign(element, { conversation, owner, addToConversation, greet, halfDuplex, storage });
    element.part.add('call-panel');
    element.setAttribute('exportparts', 'level, hang-up, mute, talk, captions, caption, approve, deny');
    element.addEventListener('llm-call-start', ({ detail }) => this.#follow(element, detail.call));
    // A page that listens on the chat should hear of the start, so the element must be in it by then.
    host.renderRoot.querySelector('.bottom')!.append(element);
    void element.start();
    void loadContext(conversation);
    host.requestUpdate();
    await host.updateComplete;
    element.focus();
  }

  #follow(element: VoiceCallElement, call: VoiceCall): void {
    const { host, session } = this.#view;
    // A microphone must not stay open behind a closed widget or dialog.
    const observer = new ResizeObserver(() => host.isConnected && !isShown(host) && void call.end());
    observer.observe(host);
    call.on(({ type }) => type === 'session-ended' && host.requestUpdate());
    this.isBusy = true;
    host.requestUpdate();
    // As work of the session's, it keeps the conversation open when the visitor leaves the thread.
    void session.run(async () => {
      await call.ended;
      observer.disconnect();
      if (element !== this.#element || call !== element.call) return;
      this.isBusy = false;
      // Any other end leaves something to read.
      if (call.getSnapshot().endReason === 'hang-up') this.#close();
      host.requestUpdate();
    });
  }

  #close(): void {
    this.#element = undefined;
    this.isBusy = false;
    this.#view.host.requestUpdate();
  }
}

/** A chat opens with fewer messages than a call takes as context. They are read while the call connects. */
async function loadContext(conversation?: Conversation): Promise<void> {
  for (let count = conversation?.messages.length ?? 0; count < maxTurns; count += pageSize) {
    // The call does without those that cannot be read.
    if (conversation?.getSnapshot().hasEarlier) await conversation.loadEarlier().catch(() => {});
  }
}

const isShown = (element: Element) => element.getClientRects().length > 0;
