import { css, html, nothing, render } from 'lit';
import type { Conversation } from '../../src/conversation/index.js';
import { outcomeOf } from '../../src/index.js';
import { hasCallsToClose, hasCallsToRecover, type VoiceCall } from '../../src/voice/index.js';
import { adoptStyles } from '../llm-chat/adopt-styles.js';
import type { Composer } from '../llm-chat/composer.js';
import { allWords } from '../llm-chat/later-strings.js';
import { pageSize, type Session } from '../llm-chat/session.js';
import type { Words } from '../llm-chat/strings.js';
import type { ChatHost } from '../llm-chat/types.js';
import { emit } from '../shared/events.js';
import { callIcon, closeIcon, iconButton } from '../shared/icons.js';
import { loadPart } from '../shared/load-part.js';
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

const load = () => loadPart(() => import('./voice-call.js'));

/** The call button of an `<llm-chat voice>`, and the call that takes the place of its input. */
export class CallInChat {
  readonly #host: ChatHost;
  readonly #session: Session;
  readonly #composer: Composer;
  /** For each call that has yet to join its conversation, what makes it do so now. */
  readonly #handOvers = new Set<() => Promise<unknown>>();
  #element?: VoiceCallElement;
  #isLoading = false;
  #recovered?: Conversation;

  constructor(host: ChatHost, session: Session, composer: Composer) {
    this.#host = host;
    this.#session = session;
    this.#composer = composer;
    composer.beforeSend = () => this.#handOverNow();
    adoptStyles(host, styles);
  }

  /** A call that is under way has the input's place. */
  get isBusy(): boolean {
    const state = this.#element?.state;
    return state !== undefined && state !== 'idle' && state !== 'ended';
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
    const isForgotten = element.state === 'idle';
    const hasMovedOn = hasLeft || isForgotten || snapshot.status === 'running';
    if (hasMovedOn && !this.isBusy) {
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

  /** The assistant must know of a call before it reads the next message, so no summary is waited for then. */
  #handOverNow(): Promise<unknown> {
    return Promise.all(Array.from(this.#handOvers, (handOver) => handOver()));
  }

  /** Does what an earlier page left undone, once for each conversation that is shown. */
  #recover(): void {
    const { conversation, threads } = this.#session;
    if (conversation === this.#recovered) return;
    this.#recovered = conversation;
    if (!conversation) return;
    const settings = this.#settings;
    if (hasCallsToClose())
      loadPart(() => import('./recover.js'))
        .then(({ closeEarlierCalls }) => closeEarlierCalls(settings))
        .catch(console.warn);
    if (!hasCallsToRecover(conversation)) return;
    const summaryWait = new AbortController();
    const recovering = threads.run(async () => {
      const { recover } = await loadPart(() => import('./recover.js'));
      await recover(conversation, settings, summaryWait.signal);
    });
    const handOver = () => {
      summaryWait.abort();
      return recovering;
    };
    this.#handOvers.add(handOver);
    void recovering.then(() => this.#handOvers.delete(handOver));
  }

  /** The conversation's chat carries the headers and the credentials. */
  get #settings(): HandedOn {
    const { addToConversation, greet, halfDuplex, storage, variables } = this.#host;
    const { conversation } = this.#session;
    const { owner } = this.#session.storage;
    return { conversation, owner, addToConversation, greet, halfDuplex, storage, variables };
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
    void this.#handOverNow();
    void loadContext(element.conversation);
    host.requestUpdate();
    await host.updateComplete;
    element.focus();
  }

  #createElement(): VoiceCallElement {
    const element = Object.assign(document.createElement('voice-call'), this.#settings);
    element.part.add('call-panel');
    element.setAttribute('exportparts', 'level, hang-up, mute, talk, captions, caption, tool, approve, deny');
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
    this.#closeAfterHangUp(element, call);
    call.on(({ type }) => {
      if (type !== 'session-ended') return;
      observer.disconnect();
      this.#takeDraft(element);
      host.requestUpdate();
    });
    const handOver = () => call.handOverNow();
    this.#handOvers.add(handOver);
    host.requestUpdate();
    // The call counts as work on the conversation, which therefore stays open when the visitor leaves the thread.
    void this.#session.threads.run(async () => {
      const record = await call.ended;
      this.#handOvers.delete(handOver);
      // The event of a panel that has closed meanwhile does not reach the chat.
      if (!element.isConnected) emit(host, 'llm-call-end', { record });
    });
  }

  /** What was typed in the call, and not sent, goes to the chat's own input. */
  #takeDraft(element: VoiceCallElement): void {
    const { draft, conversation } = element;
    element.draft = '';
    if (draft && conversation === this.#session.conversation) this.#composer.addToDraft(draft);
  }

  /** Any other end leaves something to read in the panel. So does a tool in doubt that the messages will not show. */
  #closeAfterHangUp(element: VoiceCallElement, call: VoiceCall): void {
    const inDoubt = new Set<string>();
    call.on((event) => {
      if (event.type === 'tool-call-started') inDoubt.add(event.call.id);
      if (event.type === 'tool-result' && outcomeOf(event.result) !== 'interrupted')
        inDoubt.delete(event.call.id);
      const isCurrent = element === this.#element && call === element.call;
      const hasNews = inDoubt.size > 0 && !element.addToConversation;
      if (isCurrent && call.getSnapshot().endReason === 'hang-up' && !hasNews) this.#close();
    });
  }

  #close(): void {
    this.#element = undefined;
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
