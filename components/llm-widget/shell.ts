import type { LlmChat } from '../llm-chat/llm-chat.js';
import type { ObjectSetting } from '../shared/settings.js';
import { labelsFor } from './labels.js';
import { launcherStyles } from './launcher-styles.js';
import { pageScriptsRan } from './page-scripts.js';
import type * as PanelModule from './panel.js';
import { readNote, writeNote } from './tab-notes.js';

/** The settings that no attribute can carry to the chat. The compiler keeps this list complete. */
const handedOn: Record<ObjectSetting, true> = {
  chat: true,
  conversation: true,
  tools: true,
  renderTool: true,
  strings: true,
  suggestions: true,
  headers: true,
  credentials: true,
  variables: true,
};
export const chatProperties = Object.keys(handedOn) as ObjectSetting[];

// A server has no HTMLElement, and only needs the import to succeed.
const BaseElement = globalThis.HTMLElement ?? Object;

/**
 * The part of `<llm-widget>` that is on the page before a visitor shows intent: the launcher, and
 * whether it is open. Every visitor of a site loads it, so it does without Lit.
 */
export abstract class WidgetShell extends BaseElement {
  /** @internal */
  static observedAttributes = ['accent', 'agent', 'label', 'lang'];

  /** Any chat, in place of the `endpoint` and `agent` attributes. */
  declare chat: LlmChat['chat'];
  /** The conversation that is shown, once the panel has been opened. Set it to show one of your own. */
  declare conversation: LlmChat['conversation'];
  /** Tools that run in the page, by name. */
  declare tools: LlmChat['tools'];
  /** Shows a tool's result in your own way. */
  declare renderTool: LlmChat['renderTool'];
  /** Prompts to offer in an empty chat. */
  declare suggestions: LlmChat['suggestions'];
  /** Words that replace the chat's own. */
  declare strings: LlmChat['strings'];
  /** Sent to the companion, for its `authorize`. After a refusal a function is asked once more, with `{ refresh: true }`. */
  declare headers: LlmChat['headers'];
  /** `include` sends cookies to a companion on another origin. */
  declare credentials: LlmChat['credentials'];
  /** Values for the instructions. A function is asked before each message. */
  declare variables: LlmChat['variables'];

  readonly #root = create('div');
  readonly #launcher = create('button', this.#root);
  readonly #alert = create('p', this.#root);
  readonly #waiting: ((chat: LlmChat) => void)[] = [];
  /** A page that returns from the back/forward cache does not connect again. */
  readonly #onPageShow = () => this.#pickUpReply();
  #loading?: Promise<typeof PanelModule>;
  #panel?: PanelModule.Panel;
  #isOpen = false;

  constructor() {
    super();
    const shadow = this.attachShadow({ mode: 'open' });
    // A constructed sheet needs no exception in a Content Security Policy.
    const sheet = new CSSStyleSheet();
    sheet.replaceSync(launcherStyles);
    shadow.adoptedStyleSheets = [sheet];
    shadow.append(this.#root);

    const launcher = this.#launcher;
    const slot = create('slot', launcher);
    create('i', slot);
    slot.name = 'launcher';
    launcher.part = 'launcher';
    launcher.ariaExpanded = 'false';
    launcher.onclick = () => (this.#isOpen ? this.close() : this.open());
    // Where this early load fails, opening tries again and reports the failure.
    const preload = () => this.#load().catch(() => {});
    launcher.onpointerenter = preload;
    launcher.onfocus = preload;
    this.#alert.role = 'alert';

    for (const name of chatProperties) {
      // A page may have set the property before the element was defined.
      let value: unknown = this[name];
      Object.defineProperty(this, name, {
        get: () => value ?? this.#panel?.chat[name],
        set: (next) => {
          value = next;
          if (this.#panel) this.#panel.chat[name] = next;
        },
      });
    }
  }

  /** Whether the panel is open, or will be once it has loaded. */
  get isOpen(): boolean {
    return this.#isOpen;
  }

  /** Opens the panel and moves the focus there. */
  open(): void {
    this.#setOpen(true);
    void this.#show({ takesFocus: true });
  }

  /** Closes the panel. A running reply goes on. */
  close(): void {
    this.#setOpen(false);
    this.#panel?.hide();
  }

  /** Opens the panel and sends a message. If the chat fails to load, the message waits for a retry. */
  async send(...message: Parameters<LlmChat['send']>): Promise<Awaited<ReturnType<LlmChat['send']>>> {
    const chat = await new Promise<LlmChat>((resolve) => {
      this.#waiting.push(resolve);
      this.open();
    });
    return chat.send(...message);
  }

  /** Asks the companion again who the user is. Call it after signing in or out without a page load. */
  async checkUser(): Promise<void> {
    // A chat that has not been made yet will ask when it is.
    await this.#panel?.chat.checkUser();
  }

  /** Wipes what this browser keeps for the user, as when they sign out. The panel need not have been opened. */
  async forgetUser(): Promise<void> {
    writeNote(this, 'llm-widget-awaited', '');
    const { chat } = await this.#makePanel();
    await chat.forgetUser();
  }

  /** @internal */
  connectedCallback(): void {
    this.attributeChangedCallback();
    this.#resume();
    addEventListener('pageshow', this.#onPageShow);
  }

  /** @internal */
  disconnectedCallback(): void {
    this.#panel?.hide();
    removeEventListener('pageshow', this.#onPageShow);
  }

  /** @internal */
  attributeChangedCallback(name?: string): void {
    this.#launcher.ariaLabel = this.getAttribute('label') || labelsFor(this).launcher;
    this.#root.style.setProperty('--llm-accent', this.getAttribute('accent'));
    // A tab keeps its notes by agent, and a script may name the agent after the element has connected.
    if (name === 'agent' && this.isConnected) this.#resume();
  }

  /** @internal */
  protected abstract loadPanel(): Promise<typeof PanelModule>;

  /** @internal */
  protected offerWayOut(button: HTMLButtonElement, _failure: unknown): void {
    button.textContent = labelsFor(this).loadFailed;
    button.onclick = () => this.open();
  }

  #load(): Promise<typeof PanelModule> {
    this.#loading ??= this.loadPanel().catch((error: unknown) => {
      this.#loading = undefined;
      throw error;
    });
    return this.#loading;
  }

  /** Goes on from where the tab's last page left off. */
  #resume(): void {
    if (this.#isOpen || readNote(this, 'llm-widget') === 'open') {
      this.#setOpen(true);
      // The visitor came to read this page, so the focus stays on it.
      void this.#show({ takesFocus: false });
    } else {
      this.#pickUpReply();
    }
  }

  /** A chat picks up its reply behind a closed panel too. Where it fails to load, opening reports that. */
  #pickUpReply(): void {
    if (readNote(this, 'llm-widget-awaited')) this.#makePanel().catch(() => {});
  }

  /** The chat makes its first request at once, so it waits for the scripts that may give it `headers`. */
  async #makePanel(): Promise<PanelModule.Panel> {
    const [{ Panel }] = await Promise.all([this.#load(), pageScriptsRan()]);
    return (this.#panel ??= new Panel(this, this.#launcher, chatProperties));
  }

  async #show({ takesFocus }: { takesFocus: boolean }): Promise<void> {
    try {
      const panel = await this.#makePanel();
      if (this.#isOpen && this.isConnected) panel.show(takesFocus);
      for (const resolve of this.#waiting.splice(0)) resolve(panel.chat);
    } catch (error) {
      console.error('llm-widget:', error);
      this.close();
      this.offerWayOut(create('button', this.#alert), error);
    }
    this.#launcher.ariaBusy = null;
  }

  #setOpen(isOpen: boolean): void {
    this.#alert.textContent = '';
    if (isOpen === this.#isOpen) return;
    this.#isOpen = isOpen;
    this.#launcher.ariaExpanded = String(isOpen);
    this.#launcher.ariaBusy = String(isOpen);
    writeNote(this, 'llm-widget', isOpen ? 'open' : '');
    this.dispatchEvent(new Event(isOpen ? 'llm-open' : 'llm-close', { bubbles: true, composed: true }));
  }
}

export function create<Tag extends keyof HTMLElementTagNameMap>(tag: Tag, parent?: Element) {
  const element = document.createElement(tag);
  parent?.append(element);
  return element;
}
