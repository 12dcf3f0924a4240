import { html, nothing, type ReactiveController } from 'lit';
import { iconButton, menuIcon, newIcon } from '../shared/icons.js';
import { lazy } from '../shared/lazy.js';
import type { Session } from './session.js';
import type { Words } from './strings.js';
import type { ThreadList } from './threads/thread-list.js';
import type { Transcript } from './transcript/transcript.js';
import type { ChatHost } from './types.js';

const loadThreads = lazy(() => import('./threads/thread-list.js'));

/** The bar above the messages, and the thread list that it opens. */
export class Header implements ReactiveController {
  readonly #host: ChatHost;
  readonly #session: Session;
  readonly #transcript: Transcript;
  #list?: ThreadList;
  #showsList = false;

  constructor(host: ChatHost, session: Session, transcript: Transcript) {
    this.#host = host;
    this.#session = session;
    this.#transcript = transcript;
    host.addController(this);
  }

  hostDisconnected(): void {
    // Moving an element disconnects it too, but it is back before this timer runs.
    setTimeout(() => {
      if (!this.#host.isConnected) this.#closeList();
    });
  }

  render(words: Words) {
    const host = this.#host;
    const { snapshot, given, ownKey } = this.#session;
    const isFixed = Boolean(given || host.conversationId);
    const canStartOver = this.#hasThreads || (!isFixed && snapshot.messages.length > 0);
    const isSlotted = host.querySelector(':scope > [slot=title], :scope > [slot=actions]') !== null;
    const isEmpty = !isSlotted && !canStartOver && !ownKey;
    const toggle = iconButton({
      icon: menuIcon,
      label: words.threads,
      part: 'threads-toggle',
      isExpanded: this.#showsList,
      onClick: () => this.#showList(!this.#showsList),
    });
    const newChat = iconButton({
      icon: newIcon,
      label: words.newChat,
      part: 'new-chat',
      onClick: () => this.#startOver(),
    });
    return html`<div part="header" ?hidden=${isEmpty} @slotchange=${() => host.requestUpdate()}>
      ${this.#hasThreads ? toggle : nothing}
      <slot name="title"><bdi>${this.#hasThreads ? snapshot.title : nothing}</bdi></slot>
      ${ownKey?.renderButton(host, words)} ${canStartOver ? newChat : nothing}
      <slot name="actions"></slot>
    </div>`;
  }

  renderThreads(words: Words) {
    const host = this.#host;
    // Without a conversation the user is not known, and so neither are their threads.
    const isWanted = this.#hasThreads && this.#showsList && host.isConnected && this.#session.conversation;
    const module = isWanted ? loadThreads(host) : undefined;
    if (!module) {
      this.#closeList();
      return nothing;
    }
    this.#list ??= new module.ThreadList(host, this.#session, this.#transcript, () => this.#showList(false));
    return this.#list.render(words);
  }

  get #hasThreads(): boolean {
    return Boolean(this.#host.threads) && !this.#session.given;
  }

  #startOver(): void {
    const { snapshot, threads } = this.#session;
    this.#list?.leave();
    if (snapshot.messages.length) void threads.open();
    void this.#host.updateComplete.then(() => this.#host.focus());
  }

  #showList(isShown: boolean): void {
    this.#showsList = isShown;
    this.#host.requestUpdate();
  }

  #closeList(): void {
    this.#list?.close();
    this.#list = undefined;
  }
}
