import {
  html,
  LitElement,
  nothing,
  type CSSResultGroup,
  type PropertyDeclarations,
  type PropertyValues,
} from 'lit';
import type { Conversation } from '../../src/conversation/index.js';
import type { Chat, Reply, Variables } from '../../src/index.js';
import type { CompanionProviderOptions } from '../../src/providers/index.js';
import { define } from '../shared/define.js';
import { Localizer } from '../shared/language.js';
import { lazy } from '../shared/lazy.js';
import { loadPart } from '../shared/load-part.js';
import type { PageTool } from '../shared/page-tools.js';
import type { Declarations, Settings } from '../shared/settings.js';
import { theme } from '../shared/theme.js';
import type { CallInChat } from '../voice-call/in-chat.js';
import type { CallStrings } from '../voice-call/strings.js';
import type { CallEvents } from '../voice-call/types.js';
import { Announcer } from './announcer.js';
import { Composer } from './composer.js';
import { FocusKeeper } from './focus-keeper.js';
import { Header } from './header.js';
import { keepKeysInside } from './keys.js';
import { followLateParts, renderMissingPart } from './late-parts.js';
import { Session } from './session.js';
import { StatusNotice } from './status-notice.js';
import { english, translations, type ChatLocalizer, type ChatStrings, type Words } from './strings.js';
import { styles } from './styles.js';
import { Transcript } from './transcript/transcript.js';
import type { ChatEvents, ToolRenderer } from './types.js';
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
 * @csspart progress - What a running tool reports.
 * @csspart approve - The button that lets a call run.
 * @csspart deny - The button that declines a call.
 * @csspart media - An image, sound, video or file in a message.
 * @csspart cut - The line at which the model's view of the messages begins.
 * @csspart summary - The summary below that line.
 * @csspart summarizing - The notice while a summary is being written.
 * @csspart mark - The remark below what the model no longer has whole. It also has `shortened` or `left-out`.
 * @csspart shortened - The mark on a message or result of which the model gets the start.
 * @csspart left-out - The mark on what the model does not get at all.
 * @csspart source - A source of a reply.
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
 * @csspart reload - The button that reloads an outdated page.
 * @csspart wait - How long a limit asks the visitor to wait.
 * @csspart warning - Says that answering again could repeat a tool.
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
    credentials: {},
    provider: {},
    model: {},
    baseUrl: { attribute: 'base-url' },
    instructions: {},
    summarize: { type: Boolean },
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
    headers: { attribute: false },
    variables: { attribute: false },
  } satisfies Declarations<Settings>;

  /** The companion's URL. */
  declare endpoint?: string;
  /** The companion's agent. */
  declare agent?: string;
  /** Sent to the companion, for its `authorize`. After a refusal a function is asked once more, with `{ refresh: true }`. */
  declare headers?: CompanionProviderOptions['headers'];
  /** `include` sends cookies to a companion on another origin. */
  declare credentials?: CompanionProviderOptions['credentials'];
  /** Values for the instructions. A function is asked before each message. */
  declare variables?: Variables | (() => Variables | Promise<Variables>);
  /** Without an endpoint: the vendor, such as `anthropic`, to call with the visitor's own key. */
  declare provider?: string;
  /** The model. A companion ignores it. */
  declare model?: string;
  /** The provider's address, where that is not the vendor's own. */
  declare baseUrl?: string;
  /** The model's instructions. A companion ignores them. */
  declare instructions?: string;
  /** With `provider`: turns that no longer fit the model are summarised. On a companion its agent decides. */
  declare summarize?: boolean;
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

  readonly #localizer: ChatLocalizer = new Localizer<Words>(this, english, translations);
  readonly #session: Session = new Session(this, () => this.#reveal());
  readonly #transcript: Transcript = new Transcript(this, this.#session);
  readonly #composer: Composer = new Composer(this, this.#session, this.#localizer, this.#transcript);
  readonly #header: Header = new Header(this, this.#session, this.#transcript);
  readonly #announcer: Announcer = new Announcer(this, this.#session, this.#localizer, this.#transcript);
  readonly #notice: StatusNotice = new StatusNotice(this, this.#session);
  #call?: CallInChat;
  /** An empty chat that is replaced at once would flicker, and delay the messages by a layout. */
  #isBlank = true;

  /** @internal */
  constructor() {
    super();
    this.addController(new FocusKeeper(this));
    followLateParts(this);
  }

  /** The conversation that is shown, once it is open. Set it to show one of your own. */
  get conversation(): Conversation | undefined {
    return this.#session.given ?? this.#session.conversation;
  }

  set conversation(conversation: Conversation | undefined) {
    // Handing back the element's own conversation must not make it the page's to close.
    if (conversation === this.conversation) return;
    this.#session.give(conversation ?? undefined);
  }

  /** Sends a message. Gives the reply, or undefined where it was cancelled, stopped or failed. */
  send(text: string, ...files: Blob[]): Promise<Reply | undefined> {
    return this.#composer.send(text, files);
  }

  /** Stops the reply, and keeps what has arrived. */
  stop(): void {
    this.#composer.stop();
  }

  /** Asks the companion again who the user is. Call it after signing in or out without a page load. */
  checkUser(): Promise<void> {
    return this.#session.refresh(this.#session.threads.checkUser);
  }

  /** Wipes what this browser keeps for the user, as when they sign out: threads, drafts, calls and the token. */
  async forgetUser(): Promise<void> {
    const { forgetInChat } = await loadPart(() => import('./forget.js'));
    await forgetInChat(this, this.#session);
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
  protected override update(changed: PropertyValues): void {
    const hasNewSettings = changed.size > 0 || !this.hasUpdated;
    if (hasNewSettings && this.isConnected) void this.#session.refresh();
    if (!this.#session.isOpening) this.#isBlank = false;
    super.update(changed);
  }

  /** @internal */
  protected override firstUpdated(): void {
    keepKeysInside(this.shadowRoot!);
    setTimeout(() => this.#reveal(), patience);
  }

  /** @internal */
  protected override render() {
    const words = this.#localizer.strings;
    const onDrag = (event: DragEvent) => this.#composer.onDrag(event);
    return html`<div
      class="root"
      ?hidden=${this.#isBlank}
      @dragover=${onDrag}
      @dragleave=${onDrag}
      @drop=${onDrag}
    >
      ${this.#header.render(words)}
      <div class="body">
        ${this.#header.renderThreads(words)}
        <div class="main">
          ${this.#transcript.render(words, this.#renderWelcome(words))} ${this.#renderBottom(words)}
        </div>
      </div>
      ${this.#announcer.render()}
    </div>`;
  }

  #renderWelcome(words: Words) {
    if (this.#session.isOpening) return nothing;
    return renderWelcome({
      greeting: this.greeting ?? words.greeting,
      suggestions: this.suggestions,
      canSend: !this.#session.ownKey?.isAsking,
      send: (prompt) => this.send(prompt),
    });
  }

  #renderBottom(words: Words) {
    const { ownKey } = this.#session;
    const call = this.#loadCall();
    const panel = call?.renderPanel(words);
    const entry = ownKey?.isAsking
      ? ownKey.renderForm(this, words)
      : this.#composer.render(call?.renderButton(words));
    return html`<div class="bottom">
      ${this.#session.isAwaitingNetwork ? nothing : renderMissingPart(words)}
      ${this.#notice.render(words, this.#composer.hasDraft)} ${panel} ${call?.isBusy ? nothing : entry}
      <slot name="footer"></slot>
    </div>`;
  }

  #loadCall(): CallInChat | undefined {
    const module = this.voice ? loadCalls(this) : undefined;
    if (module) this.#call ??= new module.CallInChat(this, this.#session, this.#composer);
    else this.#call = undefined;
    return this.#call;
  }

  #reveal(): void {
    if (this.#isBlank) this.requestUpdate();
    this.#isBlank = false;
  }
}

define('llm-chat', LlmChat);

declare global {
  interface HTMLElementTagNameMap {
    'llm-chat': LlmChat;
  }
  interface GlobalEventHandlersEventMap extends ChatEvents, CallEvents {}
}
