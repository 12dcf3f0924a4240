import { css, html, nothing, render } from 'lit';
import type { Conversation } from '../../src/conversation/index.js';
import { hasCallsToRecover, type VoiceCall } from '../../src/voice/index.js';
import { adoptStyles } from '../llm-chat/adopt-styles.js';
import { allWords } from '../llm-chat/later-strings.js';
import { pageSize, type Session } from '../llm-chat/session.js';
import type { Words } from '../llm-chat/strings.js';
import type { ChatHost } from '../llm-chat/types.js';
import { callIcon, closeIcon, iconButton } from '../shared/icons.js';
import type { HandedOn } from './types.js';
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

/** The most earlier messages that a call takes as context. */
const contextLength = 100;

const load = () => import('./voice-call.js');

/** The call button of an `<llm-chat voice>`, and the call that takes the place of its input. */
export class CallInChat {
  readonly #host: ChatHost;
  readonly #session: Session;
  #isBusy = false;
  #element?: VoiceCallElement;
  #isLoading = false;
  #recovered?: Conversation;

  constructor(host: ChatHost, session: Session) {
    this.#host = host;
    this.#session = session;
    adoptStyles(host, styles);
  }

  /** A call is busy until it has added its part to the conversation, which a running reply would keep out. */
  get isBusy(): boolean {
    return this.#isBusy;
  }

  renderButton(words: Words) {
    if (this.#element) return nothing;
    // Where this early load fails, the click tries again and reports the failure.
    const preload = () => load().catch(() => {});
    const button = iconButton({
      icon: callIcon,
      label: allWords(words).startCall,
      part: 'call',
      isDisabled: this.#isLoading || this.#session.snapshot.status !== 'idle',
      onClick: () => this.#start(),
    });
    return html`<span class="intent" @pointerenter=${preload} @focusin=${preload}>${button}</span>`;
  }

  renderPanel(words: Words) {
    const { conversation, snapshot } = this.#session;
    const element = this.#element;
    this.#recover();
    if (!element) return nothing;
    const hasLeft = element.conversation !== conversation;
    if (hasLeft) void element.end();
    const hasMovedOn = hasLeft || snapshot.status === 'running';
    if (hasMovedOn && !this.#isBusy) {
      this.#element = undefined;
      return nothing;
    }
    element.strings = this.#host.strings;
    const dismiss = iconButton({
      icon: closeIcon,
      label: words.dismiss,
      part: 'dismiss',
      onClick: () => this.#close(),
    });
    render(element.state === 'ended' ? html`<span slot="actions">${dismiss}</span>` : nothing, element);
    return element;
  }

  /** Adds the calls that an earlier page had no time to add, once for each conversation that is shown. */
  #recover(): void {
    const { conversation, threads } = this.#session;
    if (conversation === this.#recovered) return;
    this.#recovered = conversation;
    if (!conversation || !hasCallsToRecover(conversation)) return;
    const { storage } = this.#host;
    void threads.run(async () => {
      const { recover } = await import('./recover.js');
      await recover(conversation, { storage });
    });
  }

  async #start(): Promise<void> {
    const host = this.#host;
    const session = this.#session;
    // Safari allows sound only to the click itself, so nothing is awaited where all is at hand.
    if (!customElements.get('voice-call') || !session.conversation) {
      this.#isLoading = true;
      host.requestUpdate();
      await Promise.all([load(), session.opened()]).catch(session.threads.fail);
      this.#isLoading = false;
      host.requestUpdate();
      if (session.error || !host.voice || !isShown(host)) return;
    }
    const element = this.#createElement();
    this.#element = element;
    // A page that listens on the chat should hear of the start, so the element must be in it by then.
    host.renderRoot.querySelector('.bottom')!.append(element);
    void element.start();
    void loadContext(element.conversation);
    host.requestUpdate();
    await host.updateComplete;
    element.focus();
  }

  #createElement(): VoiceCallElement {
    const { addToConversation, greet, halfDuplex, storage } = this.#host;
    const { conversation } = this.#session;
    const { owner } = this.#session.storage;
    const settings: HandedOn = { conversation, owner, addToConversation, greet, halfDuplex, storage };
    const element = Object.assign(document.createElement('voice-call'), settings);
    element.part.add('call-panel');
    element.setAttribute('exportparts', 'level, hang-up, mute, talk, captions, caption, approve, deny');
    element.addEventListener('llm-call-start', ({ detail }) => this.#follow(element, detail.call));
    return element;
  }

  #follow(element: VoiceCallElement, call: VoiceCall): void {
    const host = this.#host;
    // A microphone must not stay open behind a closed widget or dialog.
    const observer = new ResizeObserver(() => {
      if (host.isConnected && !isShown(host)) void call.end();
    });
    observer.observe(host);
    call.on(({ type }) => {
      if (type === 'session-ended') host.requestUpdate();
    });
    this.#isBusy = true;
    host.requestUpdate();
    // The call counts as work on the conversation, which therefore stays open when the visitor leaves the thread.
    void this.#session.threads.run(async () => {
      await call.ended;
      observer.disconnect();
      if (element !== this.#element || call !== element.call) return;
      this.#isBusy = false;
      // Only a hang-up closes the panel, since any other end leaves something to read there.
      if (call.getSnapshot().endReason === 'hang-up') this.#close();
      host.requestUpdate();
    });
  }

  #close(): void {
    this.#element = undefined;
    this.#isBusy = false;
    this.#host.requestUpdate();
  }
}

/** A chat opens with fewer messages than a call takes as context. They are read while the call connects. */
async function loadContext(conversation?: Conversation): Promise<void> {
  for (let count = conversation?.messages.length ?? 0; count < contextLength; count += pageSize) {
    // The call does without those that cannot be read.
    if (conversation?.getSnapshot().hasEarlier) await conversation.loadEarlier().catch(() => {});
  }
}

const isShown = (element: Element) => element.getClientRects().length > 0;
