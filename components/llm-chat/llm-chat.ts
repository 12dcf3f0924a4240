import {
  html,
  LitElement,
  nothing,
  type CSSResultGroup,
  type PropertyDeclarations,
  type PropertyValues,
} from 'lit';
import type { Chat } from '../../src/client/chat.js';
import { LlmError, messageOf } from '../../src/core/errors.js';
import type { Reply } from '../../src/core/reply.js';
import type { Conversation, ConversationSnapshot } from '../../src/conversation/types.js';
import { define } from '../shared/define.js';
import { closeIcon, iconButton } from '../shared/icons.js';
import { Localizer } from '../shared/language.js';
import { lazy } from '../shared/lazy.js';
import { theme } from '../shared/theme.js';
import type { CallInChat } from '../voice-call/in-chat.js';
import type { CallStrings } from '../voice-call/strings.js';
import type { CallEvents } from '../voice-call/types.js';
import { Announcer } from './announcer.js';
import { Composer } from './composer.js';
import { Header } from './header.js';
import { keepKeysInside } from './keys.js';
import { renderError, renderNotice } from './notice.js';
import { Session } from './session.js';
import { english, translations, type ChatStrings, type Words } from './strings.js';
import { styles } from './styles.js';
import { loadMarkdown, loadRich } from './transcript/row.js';
import { Transcript } from './transcript/transcript.js';
import type { ChatEvents, PageTool, ToolRenderer, View } from './types.js';
import { renderWelcome } from './welcome.js';

export type { ChatStrings, PageTool, ToolRenderer };

/** Milliseconds that a new element stays blank for its stored messages, before it shows without them. */
const patience = 150;

const loadCalls = lazy(() => import('../voice-call/in-chat.js'));

/**
 * A complete chat: it streams replies, runs tools, takes attachments and keeps its history in the browser.
 *
 * @tagname llm-chat
 *
 * @fires {CustomEvent<{ text: string; files: Blob[] }>} llm-send - A message is about to be sent. Cancelable.
 * @fires {CustomEvent<{ reply: Reply }>} llm-reply - A reply has ended, or waits for approval.
 * @fires {CustomEvent<{ error: unknown }>} llm-error - Something failed.
 * @fires {CustomEvent<{ call: VoiceCall }>} llm-call-start - A call is being placed.
 * @fires {CustomEvent<{ record?: CallRecord }>} llm-call-end - A call is over and stored.
 *
 * @slot title - The start of the header.
 * @slot actions - The end of the header.
 * @slot greeting - Replaces the greeting of an empty chat.
 * @slot composer - Beside the send button.
 * @slot footer - Below the input.
 *
 * @csspart header - The bar above the messages.
 * @csspart threads-toggle - The button that shows the thread list.
 * @csspart new-chat - The button that starts a thread.
 * @csspart threads - The thread list.
 * @csspart thread - A thread in the list.
 * @csspart messages - The scrolling box of messages.
 * @csspart greeting - The greeting.
 * @csspart suggestion - A suggested prompt.
 * @csspart message - A message. It also has `user` or `assistant`.
 * @csspart user - A message from the visitor.
 * @csspart assistant - A reply.
 * @csspart typing - The dots before a reply's first word.
 * @csspart reasoning - A model's reasoning.
 * @csspart tool - A tool call.
 * @csspart approve - The button that lets a call run.
 * @csspart deny - The button that declines a call.
 * @csspart media - An image, sound, video or file in a message.
 * @csspart source - A link to a source.
 * @csspart link - A link in a reply.
 * @csspart inline-code - Code within a line.
 * @csspart code-block - A code block with its header.
 * @csspart code-header - The language and the copy button of a code block.
 * @csspart copy-code - The button that copies a code block.
 * @csspart table - The scrolling box around a table.
 * @csspart image - An image in a reply's text.
 * @csspart load-image - The button that stands in for a remote image.
 * @csspart math - A formula.
 * @csspart actions - The buttons below a message.
 * @csspart copy - The button that copies a message.
 * @csspart edit - The button that edits a message.
 * @csspart regenerate - The button that asks for another reply.
 * @csspart previous - The button for the version before.
 * @csspart next - The button for the version after.
 * @csspart editor - The box in which a message is edited.
 * @csspart notice - A remark on the state of the chat. For a failure it also has `error`.
 * @csspart error - A failure.
 * @csspart retry - The button after a failure.
 * @csspart continue - The button after an unfinished reply.
 * @csspart dismiss - The button that closes a notice.
 * @csspart earlier - The button that shows earlier messages.
 * @csspart latest - The button that scrolls to the end.
 * @csspart composer - The box around the input.
 * @csspart input - The text input.
 * @csspart attach - The button that attaches files.
 * @csspart attachment - A file that waits to be sent.
 * @csspart send - The send button.
 * @csspart stop - The stop button.
 * @csspart call - The button that starts a call.
 * @csspart call-panel - The call, in the input's place.
 * @csspart level - The visual that moves with the voices.
 * @csspart hang-up - The button that ends a call.
 * @csspart mute - The mute button.
 * @csspart talk - The push-to-talk button.
 * @csspart captions - The scrolling box of captions.
 * @csspart caption - One turn of a call.
 * @csspart key - The button that opens the key form.
 * @csspart key-form - The form that asks for the visitor's key.
 *
 * @cssprop --llm-accent - The send button, links and focus rings.
 * @cssprop --llm-on-accent - Text on the accent. Black or white by default, whichever reads better.
 * @cssprop --llm-text - Text.
 * @cssprop --llm-muted - Labels and icons.
 * @cssprop --llm-background - The background.
 * @cssprop --llm-surface - Behind the visitor's messages and code.
 * @cssprop --llm-border - Borders.
 * @cssprop --llm-danger - Errors.
 * @cssprop --llm-radius - Corners.
 * @cssprop --llm-font - Font family.
 * @cssprop --llm-font-size - Font size, which all spacing follows.
 * @cssprop --llm-font-mono - Font family of code.
 */
export class LlmChat extends LitElement {
  static override styles: CSSResultGroup = [theme, styles];

  static override properties: PropertyDeclarations = {
    endpoint: {},
    agent: {},
    provider: {},
    model: {},
    baseUrl: { attribute: 'base-url' },
    instructions: {},
    conversationId: { attribute: 'conversation-id' },
    owner: {},
    storage: {},
    theme: { reflect: true },
    greeting: {},
    placeholder: {},
    suggestions: {},
    imageHosts: { attribute: 'image-hosts' },
    threads: { type: Boolean },
    noAttachments: { type: Boolean, attribute: 'no-attachments' },
    voice: { type: Boolean },
    greet: { type: Boolean },
    halfDuplex: { type: Boolean, attribute: 'half-duplex' },
    addToConversation: { attribute: 'add-to-conversation' },
    chat: { attribute: false },
    conversation: { attribute: false },
    tools: { attribute: false },
    renderTool: { attribute: false },
    strings: { attribute: false },
  };

  /** The companion's URL. */
  declare endpoint?: string;
  /** The companion's agent. */
  declare agent?: string;
  /** Without an endpoint: the vendor, such as `anthropic`, to call with the visitor's own key. */
  declare provider?: string;
  /** The model. A companion ignores it. */
  declare model?: string;
  /** The provider's address, where that is not the vendor's own. */
  declare baseUrl?: string;
  /** The model's instructions. A companion ignores them. */
  declare instructions?: string;
  /** The conversation to show. By default, the one that this browser showed last. */
  declare conversationId?: string;
  /** Whose threads these are. The agent's name by default. */
  declare owner?: string;
  /** With `memory`, no message or draft outlives the page. */
  declare storage?: 'indexeddb' | 'memory';
  /** `auto` follows the device. By default the element has the page's `color-scheme`. */
  declare theme?: 'light' | 'dark' | 'auto';
  /** The heading of an empty chat. */
  declare greeting?: string;
  /** The hint in the empty input. */
  declare placeholder?: string;
  /** Prompts to offer in an empty chat. As an attribute, a JSON list or `one|two`. */
  declare suggestions?: string | string[];
  /** Hosts whose images load without a click. */
  declare imageHosts?: string | string[];
  /** Offers a list of threads. */
  declare threads?: boolean;
  /** Takes no files from the visitor. */
  declare noAttachments?: boolean;
  /** Offers a spoken call in the same conversation. */
  declare voice?: boolean;
  /** In a call, the agent speaks first. */
  declare greet?: boolean;
  /** In a call, shuts the microphone while the agent speaks. */
  declare halfDuplex?: boolean;
  /** What enters the messages when a call ends. Nothing by default. */
  declare addToConversation?: 'summary' | 'transcript';
  /** Any chat, in place of `endpoint` or `provider`. */
  declare chat?: Chat;
  /** Tools that run in the page. */
  declare tools?: Record<string, PageTool>;
  /** Shows a tool's result in your own way. */
  declare renderTool?: ToolRenderer;
  /** Replacements for any of the element's words. */
  declare strings?: Partial<ChatStrings & CallStrings>;

  readonly #localizer = new Localizer<Words>(this, english, translations);
  readonly #session = new Session(this, (before) => this.#onSnapshot(before));
  readonly #view = { host: this, session: this.#session, words: this.#localizer.strings } satisfies View;
  readonly #transcript = new Transcript(this.#view);
  readonly #composer = new Composer(this.#view, () => this.#transcript.toEnd());
  readonly #header = new Header(this.#view, this.#transcript);
  readonly #announcer = new Announcer(this.#view, this.#transcript);
  #call?: CallInChat;
  /** An empty chat that is replaced at once would flicker, and delay the messages by a layout. */
  #isBlank = true;
  #hadFocus = false;
  #dismissed?: string;

  /** The conversation that is shown, once it is open. Set it to show one of your own. */
  get conversation(): Conversation | undefined {
    return this.#session.given ?? this.#session.conversation;
  }

  set conversation(conversation: Conversation | undefined) {
    // Handing back the element's own conversation must not make it the page's to close.
    if (conversation === this.conversation) return;
    this.#session.given = conversation ?? undefined;
    if (this.isConnected) void this.#session.sync();
  }

  /** Sends a message. Gives the reply, or undefined where it was cancelled, stopped or failed. */
  send(text: string, ...files: Blob[]): Promise<Reply | undefined> {
    return this.#composer.send(text, files);
  }

  /** Stops the reply, and keeps what has arrived. */
  stop(): void {
    this.#composer.stop();
  }

  /** Moves the focus to the input. */
  override focus(options?: FocusOptions): void {
    const focusInput = () =>
      this.renderRoot.querySelector<HTMLElement>('[part=input], [type=password]')?.focus(options);
    if (this.hasUpdated && !this.#isBlank) return focusInput();
    this.#reveal();
    void this.updateComplete.then(focusInput);
  }

  /** @internal */
  override connectedCallback(): void {
    super.connectedCallback();
    if (this.hasUpdated) void this.#session.sync();
  }

  /** @internal */
  override disconnectedCallback(): void {
    super.disconnectedCallback();
    this.#transcript.close();
    // A move is a removal too, but the element is back before this runs.
    setTimeout(() => {
      if (this.isConnected) return;
      this.#session.close();
      this.#header.close();
    });
  }

  /** @internal */
  protected override update(changed: PropertyValues): void {
    if (!this.hasUpdated) this.#session.wakeStore();
    this.#view.words = this.#localizer.strings;
    if ((changed.size || !this.hasUpdated) && this.isConnected) void this.#session.sync();
    this.#isBlank &&= this.#session.isOpening;
    this.#composer.restore();
    this.#hadFocus = !!this.shadowRoot?.activeElement;
    super.update(changed);
  }

  /** @internal */
  protected override firstUpdated(): void {
    keepKeysInside(this.shadowRoot!);
    setTimeout(() => this.#reveal(), patience);
  }

  /** @internal */
  protected override updated(): void {
    if (!this.isConnected) return;
    this.#transcript.observe();
    this.#announcer.update();
    if (!this.#hadFocus || this.shadowRoot?.activeElement) return;
    // The focused button is gone. On a touch screen, the input would bring up the keyboard.
    if (matchMedia('(hover: none) and (pointer: coarse)').matches)
      this.renderRoot.querySelector<HTMLElement>('[role=log]')?.focus();
    else this.focus();
  }

  /** @internal */
  protected override render() {
    const { ownKey } = this.#session;
    const canAttach = !this.noAttachments && !ownKey?.isAsking;
    const onDrag = (event: DragEvent) => {
      if (!canAttach || !event.dataTransfer?.types.includes('Files')) return;
      event.preventDefault();
      event.stopPropagation();
      (event.currentTarget as Element).classList.toggle('dropping', event.type === 'dragover');
      if (event.type === 'drop') this.#composer.attach(event.dataTransfer.files);
    };
    // A reply is likely now, and should not have to wait for these.
    const preload = () => [loadMarkdown(this), loadRich(this)];
    const calls = this.voice ? loadCalls(this) : undefined;
    const call = (this.#call = calls && (this.#call ?? new calls.CallInChat(this.#view)));
    const panel = call?.renderPanel();
    const entry = ownKey?.isAsking
      ? ownKey.renderForm(this.#view)
      : this.#composer.render(this.placeholder, canAttach, call?.renderButton());
    return html`<div
      class="root"
      ?hidden=${this.#isBlank}
      @dragover=${onDrag}
      @dragleave=${onDrag}
      @drop=${onDrag}
    >
      ${this.#header.render()}
      <div class="body">
        ${this.#header.renderThreads()}
        <div class="main">
          ${this.#transcript.render(this.#session.isOpening ? nothing : renderWelcome(this.#view))}
          <div class="bottom" @input=${preload}>
            ${this.#renderNotice()} ${panel} ${call?.isBusy ? nothing : entry}
            <slot name="footer"></slot>
          </div>
        </div>
      </div>
      <div class="spoken" role="status"></div>
    </div>`;
  }

  #reveal(): void {
    if (this.#isBlank) this.requestUpdate();
    this.#isBlank = false;
  }

  #renderNotice() {
    const { words, session } = this.#view;
    const { error, snapshot } = session;
    const text = snapshot.saveError
      ? words.saveFailed
      : snapshot.status === 'elsewhere' && this.#composer.hasDraft
        ? words.elsewhere
        : snapshot.fallback && words.notStored;
    const onClick = () => {
      if (error) session.error = undefined;
      else this.#dismissed = text;
      this.requestUpdate();
    };
    const dismiss = iconButton({ icon: closeIcon, label: words.dismiss, part: 'dismiss', onClick });
    if (!text) this.#dismissed = undefined;
    if (error)
      return renderError(
        words,
        error instanceof LlmError ? error : { message: messageOf(error) },
        dismiss,
        true,
      );
    return text && text !== this.#dismissed ? renderNotice(text, dismiss, 'alert') : nothing;
  }

  #onSnapshot(before: ConversationSnapshot): void {
    if (!this.#transcript.stream(before)) this.requestUpdate();
  }
}

define('llm-chat', LlmChat);

declare global {
  interface HTMLElementTagNameMap {
    'llm-chat': LlmChat;
  }
  interface GlobalEventHandlersEventMap extends ChatEvents, CallEvents {}
}
