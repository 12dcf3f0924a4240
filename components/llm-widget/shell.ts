import type { LlmChat } from '../llm-chat/llm-chat.js';
import type { ObjectSetting } from '../shared/settings.js';
import { labelsFor } from './labels.js';
import { launcherStyles } from './launcher-styles.js';
import type * as PanelModule from './panel.js';

/** The settings that no attribute can carry to the chat. The compiler keeps this list complete. */
const handedOn: Record<ObjectSetting, true> = {
  chat: true,
  conversation: true,
  tools: true,
  renderTool: true,
  strings: true,
  suggestions: true,
};
const chatProperties = Object.keys(handedOn) as ObjectSetting[];

// A server has no HTMLElement, and only needs the import to succeed.
const BaseElement = globalThis.HTMLElement ?? Object;

/**
 * The part of `<llm-widget>` that is on the page before a visitor shows intent: the launcher, and
 * whether it is open. Every visitor of a site loads it, so it does without Lit.
 */
export abstract class WidgetShell extends BaseElement {
  /** @internal */
  static observedAttributes = ['accent', 'label', 'lang'];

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

  readonly #root = create('div');
  readonly #launcher = create('button', this.#root);
  readonly #alert = create('p', this.#root);
  readonly #waiting: ((chat: LlmChat) => void)[] = [];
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

  /** @internal */
  connectedCallback(): void {
    this.attributeChangedCallback();
    if (this.#isOpen || this.#wasOpen) {
      this.#setOpen(true);
      // The visitor came to read this page, so the focus stays on it.
      void this.#show({ takesFocus: false });
    }
  }

  /** @internal */
  disconnectedCallback(): void {
    this.#panel?.hide();
  }

  /** @internal */
  attributeChangedCallback(): void {
    this.#launcher.ariaLabel = this.getAttribute('label') || labelsFor(this).launcher;
    this.#root.style.setProperty('--llm-accent', this.getAttribute('accent'));
  }

  /** @internal */
  protected abstract loadPanel(): Promise<typeof PanelModule>;

  #load(): Promise<typeof PanelModule> {
    this.#loading ??= this.loadPanel().catch((error: unknown) => {
      this.#loading = undefined;
      throw error;
    });
    return this.#loading;
  }

  async #show({ takesFocus }: { takesFocus: boolean }): Promise<void> {
    try {
      const { Panel } = await this.#load();
      this.#panel ??= new Panel(this, this.#launcher, chatProperties);
      if (this.#isOpen && this.isConnected) this.#panel.show(takesFocus);
      for (const resolve of this.#waiting.splice(0)) resolve(this.#panel.chat);
    } catch (error) {
      console.error('llm-widget:', error);
      this.close();
      const retry = create('button', this.#alert);
      retry.textContent = labelsFor(this).loadFailed;
      retry.onclick = () => this.open();
    }
    this.#launcher.ariaBusy = null;
  }

  #setOpen(isOpen: boolean): void {
    this.#alert.textContent = '';
    if (isOpen === this.#isOpen) return;
    this.#isOpen = isOpen;
    this.#launcher.ariaExpanded = String(isOpen);
    this.#launcher.ariaBusy = String(isOpen);
    this.#rememberState();
    this.dispatchEvent(new Event(isOpen ? 'llm-open' : 'llm-close', { bubbles: true, composed: true }));
  }

  /** The name under which this tab keeps, from page to page, whether the panel is open. */
  get #stateKey(): string {
    return `llm-widget:${this.getAttribute('agent') ?? ''}`;
  }

  get #wasOpen(): boolean {
    try {
      return sessionStorage.getItem(this.#stateKey) === 'open';
    } catch {
      return false;
    }
  }

  #rememberState(): void {
    try {
      sessionStorage.setItem(this.#stateKey, this.#isOpen ? 'open' : '');
    } catch {
      // With storage blocked, each page starts closed.
    }
  }
}

export function create<Tag extends keyof HTMLElementTagNameMap>(tag: Tag, parent?: Element) {
  const element = document.createElement(tag);
  parent?.append(element);
  return element;
}
