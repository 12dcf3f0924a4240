import { html, render } from 'lit';
import { fetchAhead } from '../llm-chat/fetch-ahead.js';
import { isCancelKey } from '../llm-chat/keys.js';
import '../llm-chat/llm-chat.js';
import { closeIcon, icon } from '../shared/icons.js';
import type { ObjectSetting } from '../shared/settings.js';
import { AwaitedReply } from './awaited-reply.js';
import { chatParts } from './chat-parts.js';
import { followsLinkHere } from './links.js';
import { panelLabelsFor } from './panel-labels.js';
import { panelStyles } from './panel-styles.js';
import type { WidgetShell } from './shell.js';
import { UnreadMark } from './unread-mark.js';
import { followViewport } from './viewport.js';

/** Narrow windows, and phones on their side. */
const fullScreenQuery = '(max-width: 520px), (max-height: 480px)';

/** Attributes that describe the widget itself. Every other one is the chat's. */
const ownAttribute =
  /^(accent|heading|label|position|id|class|style|slot|part|exportparts|hidden|title|role|tabindex|on.*|(aria|data)-.*)$/;

/** The dialog of a widget, with the chat in it. It is made when the widget is first opened, or has a reply to pick up. */
export class Panel {
  readonly chat = document.createElement('llm-chat');
  readonly #dialog = document.createElement('dialog');
  readonly #widget: WidgetShell;
  readonly #launcher: HTMLElement;
  readonly #awaited: AwaitedReply;
  /** Ends the listeners of an open panel. */
  #shown?: AbortController;
  #opener?: Element | null;

  constructor(widget: WidgetShell, launcher: HTMLElement, properties: readonly ObjectSetting[]) {
    this.#widget = widget;
    this.#launcher = launcher;
    const { chat } = this;
    const dialog = this.#dialog;

    const shadow = widget.shadowRoot!;
    shadow.adoptedStyleSheets = [...shadow.adoptedStyleSheets, panelStyles.styleSheet!];
    chat.setAttribute('exportparts', chatParts);
    for (const name of widget.getAttributeNames()) this.#passAttribute(name);
    // Properties come second, so that a script's setting wins over the same one in the HTML.
    for (const name of properties)
      if (widget[name] !== undefined) Object.assign(chat, { [name]: widget[name] });
    this.#awaited = new AwaitedReply(widget, chat, new UnreadMark(widget, launcher));
    this.#render();
    new MutationObserver((changes) => {
      for (const { attributeName } of changes) if (attributeName) this.#passAttribute(attributeName);
      this.#render();
      this.#closeIfHidden();
    }).observe(widget, { attributes: true, childList: true });

    for (const element of [dialog, launcher]) {
      element.addEventListener('keydown', (event) => this.#closeOnEscape(event));
    }
    // Android's back gesture closes a modal dialog.
    dialog.addEventListener('close', () => {
      if (this.#shown && !dialog.open) widget.close();
    });
    dialog.part.add('panel');
    dialog.tabIndex = -1;
    dialog.append(chat);
    launcher.after(dialog);
  }

  show(takesFocus: boolean): void {
    const fullScreen = matchMedia(fullScreenQuery);
    if (!this.#shown) {
      this.#shown = new AbortController();
      const { signal } = this.#shown;
      this.#opener = document.activeElement;
      this.#render();
      followViewport(this.#dialog, signal);
      fullScreen.addEventListener('change', () => this.#present(fullScreen.matches), { signal });
      // Routers may stop a click on its way down, so the window is the only sure place to hear it.
      addEventListener('click', (event) => this.#makeWayForLink(event), { capture: true, signal });
      this.#dialog.classList.toggle('opening', takesFocus);
      this.#present(fullScreen.matches);
      this.#awaited.check();
      fetchAhead(this.chat);
    }
    // On a phone, focus in the input would raise the keyboard over the greeting.
    if (takesFocus && !fullScreen.matches) this.chat.focus();
  }

  hide(): void {
    if (!this.#shown) return;
    this.#shown.abort();
    this.#shown = undefined;
    const hadFocus = this.#dialog.matches(':focus-within, :modal');
    this.#dialog.close();
    if (!hadFocus) return;
    // The launcher takes the focus first, since the opener may be gone or unable to take it.
    this.#launcher.focus({ preventScroll: true });
    if (this.#opener instanceof HTMLElement) this.#opener.focus({ preventScroll: true });
  }

  #passAttribute(name: string): void {
    if (ownAttribute.test(name)) return;
    const value = this.#widget.getAttribute(name);
    // Templates write a switch that is off as "false", where HTML would read it as on.
    if (value === null || value === 'false') this.chat.removeAttribute(name);
    else this.chat.setAttribute(name, value);
  }

  /** A full-screen panel is modal, which keeps the focus and screen readers off the page behind it. */
  #present(isFullScreen: boolean): void {
    const dialog = this.#dialog;
    const wasTyping = this.chat.matches(':focus-within');
    dialog.close();
    if (isFullScreen) dialog.showModal();
    // Unlike show(), setting `open` leaves the focus alone.
    else dialog.open = true;
    if (wasTyping) this.chat.focus();
    else if (isFullScreen) dialog.focus();
    this.#closeIfHidden();
  }

  /** A modal dialog that the page has hidden would still lock the page, with no way to close it. */
  #closeIfHidden(): void {
    const isModal = this.#dialog.matches(':modal');
    if (isModal && this.#dialog.getClientRects().length === 0) this.#widget.close();
  }

  #render(): void {
    const widget = this.#widget;
    const label = this.#launcher.ariaLabel;
    this.#dialog.ariaLabel = label;
    const closeLabel = panelLabelsFor(widget).close;
    // A slot that is handed on hides the chat's own content for it, so only filled slots are handed on.
    const slots = new Set([...widget.children].map((child) => child.slot));
    slots.delete('launcher');
    const heading = slots.has('title')
      ? undefined
      : html`<span slot="title">${widget.getAttribute('heading') ?? label}</span>`;
    render(
      html`${heading}${[...slots].map((name) => html`<slot name=${name} slot=${name}></slot>`)}
        <button
          slot="actions"
          part="close"
          title=${closeLabel}
          aria-label=${closeLabel}
          @click=${() => widget.close()}
        >
          ${icon(closeIcon)}
        </button>`,
      this.chat,
    );
  }

  /** A full-screen panel would cover what the link leads to, and open again over the next page. */
  #makeWayForLink(event: MouseEvent): void {
    if (this.#dialog.matches(':modal') && followsLinkHere(event)) this.#widget.close();
  }

  #closeOnEscape(event: KeyboardEvent): void {
    if (!isCancelKey(event) || event.defaultPrevented || !this.#shown) return;
    event.preventDefault();
    event.stopPropagation();
    this.#widget.close();
  }
}
