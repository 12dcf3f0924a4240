import { html, nothing } from 'lit';
import { iconButton, menuIcon, newIcon } from '../shared/icons.js';
import { lazy } from '../shared/lazy.js';
import type { ThreadList } from './threads/thread-list.js';
import type { Transcript } from './transcript/transcript.js';
import type { View } from './types.js';

const loadThreads = lazy(() => import('./threads/thread-list.js'));

/** The bar above the messages, and the thread list that it opens. */
export class Header {
  readonly #view: View;
  readonly #transcript: Transcript;
  #list?: ThreadList;
  #showsList = false;

  constructor(view: View, transcript: Transcript) {
    this.#view = view;
    this.#transcript = transcript;
  }

  get #hasThreads(): boolean {
    return !!this.#view.host.threads && !this.#view.session.given;
  }

  render() {
    const { host, words, session } = this.#view;
    const { title, messages } = session.snapshot;
    const canStartOver = this.#hasThreads || (!session.given && !host.conversationId && messages.length > 0);
    const isSlotted = !!host.querySelector(':scope > [slot=title], :scope > [slot=actions]');
    const toggle = iconButton({
      icon: menuIcon,
      label: words.threads,
      part: 'threads-toggle',
      isExpanded: this.#showsList,
      onClick: () => this.#showList(!this.#showsList),
    });
    const onClick = () => {
      this.#list?.leave();
      if (session.snapshot.messages.length) void session.select();
      void host.updateComplete.then(() => host.focus());
    };
    return html`<div
      part="header"
      ?hidden=${!(isSlotted || canStartOver || session.ownKey)}
      @slotchange=${() => host.requestUpdate()}
    >
      ${this.#hasThreads ? toggle : nothing}
      <slot name="title"><bdi>${this.#hasThreads ? title : nothing}</bdi></slot>
      ${session.ownKey?.renderButton(this.#view)}
      ${canStartOver ? iconButton({ icon: newIcon, label: words.newChat, part: 'new-chat', onClick }) : nothing}
      <slot name="actions"></slot>
    </div>`;
  }

  renderThreads() {
    const { host } = this.#view;
    const module = this.#hasThreads && this.#showsList && host.isConnected && loadThreads(host);
    if (module)
      this.#list ??= new module.ThreadList(this.#view, this.#transcript, () => this.#showList(false));
    else this.close();
    return this.#list?.render();
  }

  close(): void {
    this.#list?.close();
    this.#list = undefined;
  }

  #showList(isShown: boolean): void {
    this.#showsList = isShown;
    this.#view.host.requestUpdate();
  }
}
