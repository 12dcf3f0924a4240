import { html, LitElement, nothing, type PropertyValues } from 'lit';
import type { Conversation } from '../../src/conversation/index.js';
import { LlmError, type Chat } from '../../src/index.js';
import type {
  CallError,
  CallRecord,
  CallState,
  TranscriptTurn,
  VoiceCall,
  VoiceCallOptions,
} from '../../src/voice/index.js';
import { isSendKey, keepKeysInside } from '../llm-chat/keys.js';
import { define } from '../shared/define.js';
import { emit } from '../shared/events.js';
import { iconButton, sendIcon } from '../shared/icons.js';
import { Localizer } from '../shared/language.js';
import type { PageTool } from '../shared/page-tools.js';
import { theme } from '../shared/theme.js';
import { messageOf } from '../shared/values.js';
import { renderBar } from './bar.js';
import { dial } from './dial.js';
import { runMeters } from './meters.js';
import { renderPicker, watchMicrophones, type Microphones } from './microphones.js';
import { english, translations, type CallStrings } from './strings.js';
import { styles } from './styles.js';
import { renderTalkButton } from './talk-button.js';
import type { CallEvents, CallView } from './types.js';
import { renderApproval, renderCaptions, renderError, renderSoundNotice } from './views.js';

export type { CallStrings };

/**
 * A spoken call with an agent: one button, then live captions, mute, typed text and approvals.
 *
 * @tagname voice-call
 *
 * @fires {CustomEvent<{ call: VoiceCall }>} llm-call-start - A call is being placed.
 * @fires {CustomEvent<{ record?: CallRecord }>} llm-call-end - It is over and stored. One that never began has no record.
 * @fires {CustomEvent<{ error: unknown }>} llm-error - Something failed.
 *
 * @slot title - Replaces the invitation that is shown before a call.
 * @slot actions - The end of the bar.
 *
 * @csspart bar - The row with the state and the buttons.
 * @csspart level - The visual that moves with the voices.
 * @csspart status - The state, in words.
 * @csspart timer - The length of the call.
 * @csspart call - The button that starts a call.
 * @csspart hang-up - The button that ends it.
 * @csspart mute - The mute button.
 * @csspart talk - The push-to-talk button.
 * @csspart microphone - The choice of microphone.
 * @csspart captions - The scrolling box of captions.
 * @csspart caption - One turn. It also has `user` or `assistant`.
 * @csspart user - A turn of the visitor's.
 * @csspart assistant - A turn of the agent's.
 * @csspart approval - A tool call that waits for an answer.
 * @csspart approve - The button that lets it run.
 * @csspart deny - The button that declines it.
 * @csspart notice - A remark on the call. For a failure it also has `error`.
 * @csspart error - A failure.
 * @csspart hear - The button that turns on sound which the browser has blocked.
 * @csspart input - The text input.
 * @csspart send - The send button.
 *
 * @cssprop --llm-accent - The call button, the level and focus rings.
 * @cssprop --llm-on-accent - Text on the accent. Black or white by default, whichever reads better.
 * @cssprop --llm-text - Text.
 * @cssprop --llm-muted - Labels and icons.
 * @cssprop --llm-background - The background.
 * @cssprop --llm-surface - Behind the visitor's words.
 * @cssprop --llm-border - Borders.
 * @cssprop --llm-danger - Errors.
 * @cssprop --llm-radius - Corners.
 * @cssprop --llm-font - Font family.
 * @cssprop --llm-font-size - Font size, which all spacing follows.
 */
export class VoiceCallElement extends LitElement {
  static override styles = [theme, styles];

  static override properties = {
    endpoint: {},
    agent: {},
    greet: { type: Boolean },
    halfDuplex: { type: Boolean, attribute: 'half-duplex' },
    addToConversation: { attribute: 'add-to-conversation' },
    microphone: {},
    owner: {},
    storage: {},
    theme: { reflect: true },
    chat: { attribute: false },
    conversation: { attribute: false },
    tools: { attribute: false },
    options: { attribute: false },
    strings: { attribute: false },
  };

  /** The companion's URL. */
  declare endpoint?: string;
  /** The companion's agent. */
  declare agent?: string;
  /** The agent speaks first. */
  declare greet?: boolean;
  /** Shuts the microphone while the agent speaks, for devices that hear their own speaker. */
  declare halfDuplex?: boolean;
  /** What enters `conversation` when a call ends. Nothing by default. */
  declare addToConversation?: 'summary' | 'transcript';
  /** A device id, or a stream of your own. It follows the visitor's choice, and may change during a call. */
  declare microphone?: string | MediaStream;
  /** Whose records these are, in this browser. The agent's name by default. */
  declare owner?: string;
  /** With `memory`, this browser keeps no record of a call. */
  declare storage?: 'indexeddb' | 'memory';
  /** `auto` follows the device. By default the element has the page's `color-scheme`. */
  declare theme?: 'light' | 'dark' | 'auto';
  /** Any chat, in place of `endpoint`. */
  declare chat?: Chat;
  /** Its messages are the call's context. Its chat is called where no other is named. */
  declare conversation?: Conversation;
  /** Tools that run in the page. */
  declare tools?: Record<string, PageTool>;
  /** Any of `startCall`'s options, over those that the element gives. */
  declare options?: Partial<VoiceCallOptions>;
  /** Replacements for any of the element's words. */
  declare strings?: Partial<CallStrings>;

  readonly #localizer = new Localizer(this, english, translations);
  #call?: VoiceCall;
  #endedAt?: number;
  #error?: Partial<CallError>;
  #microphones: Microphones = [];
  #microphoneInUse?: string | MediaStream;
  #hadFocus = false;
  #hadTalkButton = false;

  /** The call that is under way, or else the last one. */
  get call(): VoiceCall | undefined {
    return this.#call;
  }

  /** `idle` before the first call, then `connecting`, `listening`, `thinking`, `speaking` or `ended`. */
  get state(): CallState | 'idle' {
    return this.#call?.state ?? 'idle';
  }

  /** The turns so far. They stay until the next call. */
  get transcript(): readonly TranscriptTurn[] {
    return this.#call?.transcript ?? [];
  }

  get #isLive(): boolean {
    return this.#call !== undefined && this.state !== 'ended';
  }

  /** Starts a call, unless one is under way. Use it in a click. Resolves once the agent can hear, or the call is over. */
  async start(): Promise<void> {
    try {
      if (!this.#isLive) this.#follow(dial(this));
    } catch (error) {
      return this.#fail(error);
    }
    await this.#call?.ready.catch(() => {});
  }

  /** Hangs up and releases the microphone. Gives the call's record once it is stored. */
  async end(): Promise<CallRecord | undefined> {
    return this.#call?.end();
  }

  /** Moves the focus to the main button. */
  override focus(options?: FocusOptions): void {
    const focusButton = () => (this.#find('[part=talk]') ?? this.#find('.main'))?.focus(options);
    if (this.hasUpdated) focusButton();
    else void this.updateComplete.then(focusButton);
  }

  override disconnectedCallback(): void {
    super.disconnectedCallback();
    // Moving an element disconnects it too, but it is back before this timer runs.
    setTimeout(() => {
      if (!this.isConnected) void this.end();
    });
  }

  protected override update(changed: PropertyValues): void {
    if (this.#isLive && this.microphone !== this.#microphoneInUse) this.#changeMicrophone();
    const { conversation } = this;
    if (conversation && changed.has('conversation'))
      import('./recover.js').then(({ recover }) => recover(conversation, this)).catch(console.warn);
    this.#hadFocus = Boolean(this.shadowRoot?.activeElement);
    super.update(changed);
  }

  protected override firstUpdated(): void {
    keepKeysInside(this.shadowRoot!);
  }

  protected override updated(): void {
    const talk = this.#find('[part=talk]');
    const hasNewTalkButton = talk !== null && !this.#hadTalkButton;
    this.#hadTalkButton = talk !== null;
    const focused = this.shadowRoot?.activeElement;
    const hasLostFocus = this.#hadFocus && !focused;
    const shouldSpaceTalk = hasNewTalkButton && focused?.matches('.main') === true;
    if (!hasLostFocus && !shouldSpaceTalk) return;
    // The main button comes last, since the next key would hang up there.
    const target = talk ?? this.#find('[part=captions]') ?? this;
    target.focus();
  }

  protected override render() {
    const words = this.#localizer.strings;
    const view = this.#call && { ...this.#call.getSnapshot(), call: this.#call, words };
    const live = this.#isLive ? view : undefined;
    return html`<div class="root ${this.state} ${live?.isMuted ? 'muted' : ''}">
      ${renderBar(words, view, this.#endedAt, () => (live ? this.end() : this.start()))}
      ${view && renderCaptions(view)} ${live?.approvals.map((each) => renderApproval(live, each))}
      ${live?.isPlaybackBlocked ? renderSoundNotice(live) : nothing}
      ${this.#error && renderError(words, this.#error)}
      ${live?.isPushToTalk ? renderTalkButton(live) : nothing} ${live && this.#renderEntry(live)}
    </div>`;
  }

  #renderEntry({ call, words }: CallView) {
    const send = () => {
      const input = this.#find<HTMLInputElement>('input')!;
      try {
        this.#error = undefined;
        call.send(input.value);
        input.value = '';
        this.requestUpdate();
      } catch (error) {
        this.#fail(error);
      }
    };
    const onKey = (event: KeyboardEvent) => {
      if (isSendKey(event)) send();
    };
    // A page that gives a stream of its own leaves the visitor no choice.
    const choices = typeof this.microphone === 'object' ? [] : this.#microphones;
    return html`<div class="entry row">
      ${renderPicker(words.microphone, choices, this.microphone, (id) => (this.microphone = id))}
      <input
        part="input"
        enterkeyhint="send"
        autocomplete="off"
        aria-label=${words.typeInstead}
        placeholder=${words.typeInstead}
        @keydown=${onKey}
      />
      ${iconButton({ icon: sendIcon, label: words.send, part: 'send', onClick: send })}
    </div>`;
  }

  #follow(call: VoiceCall): void {
    this.#call = call;
    this.#error = undefined;
    this.#endedAt = undefined;
    this.#microphoneInUse = this.microphone;
    call.subscribe(() => this.requestUpdate());
    call.on((event) => {
      if (event.type === 'warning') console.warn(`<voice-call>: ${event.message}`);
      if (event.type !== 'session-ended') return;
      this.#endedAt = Date.now();
      this.#error = undefined;
      if (event.error) this.#fail(event.error);
    });
    void call.ended.then((record) => emit(this, 'llm-call-end', { record }));
    watchMicrophones(call, (list) => {
      this.#microphones = list;
      this.requestUpdate();
    });
    runMeters(this, call);
    this.requestUpdate();
    emit(this, 'llm-call-start', { call });
  }

  #changeMicrophone(): void {
    const before = this.#microphoneInUse;
    const wanted = this.microphone;
    this.#microphoneInUse = wanted;
    this.#error = undefined;
    this.#call?.setMicrophone(wanted ?? '').catch((error) => {
      if (this.microphone !== wanted || !this.#isLive) return;
      this.microphone = before;
      this.#microphoneInUse = before;
      this.#fail(error);
    });
  }

  #fail(error: unknown): void {
    this.#error = error instanceof LlmError ? error : { message: messageOf(error) };
    this.requestUpdate();
    emit(this, 'llm-error', { error });
  }

  #find<Found extends HTMLElement>(selector: string): Found | null {
    return this.renderRoot.querySelector<Found>(selector);
  }
}

define('voice-call', VoiceCallElement);

declare global {
  interface HTMLElementTagNameMap {
    'voice-call': VoiceCallElement;
  }
  interface GlobalEventHandlersEventMap extends CallEvents {}
}
