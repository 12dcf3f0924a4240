import { html, LitElement, nothing, type PropertyValues } from 'lit';
import type { Conversation } from '../../src/conversation/index.js';
import { LlmError, outcomeOf, type ToolCall, type ToolResultPart } from '../../src/index.js';
import {
  hasCallsToClose,
  hasCallsToRecover,
  type CallError,
  type CallRecord,
  type CallState,
  type TranscriptTurn,
  type VoiceCall,
  type VoiceCallOptions,
} from '../../src/voice/index.js';
import { adoptStyles } from '../llm-chat/adopt-styles.js';
import { keepKeysInside } from '../llm-chat/keys.js';
import { define } from '../shared/define.js';
import { emit } from '../shared/events.js';
import { languageOf, Localizer } from '../shared/language.js';
import { lazy, missingParts, reporters } from '../shared/lazy.js';
import { loadPart } from '../shared/load-part.js';
import type { Declarations, Settings } from '../shared/settings.js';
import { theme } from '../shared/theme.js';
import { messageOf } from '../shared/values.js';
import { renderBar } from './bar.js';
import { CallFocus } from './call-focus.js';
import { dial } from './dial.js';
import { Entry } from './entry.js';
import { runMeters } from './meters.js';
import { renderPicker, watchMicrophones, type Microphones } from './microphones.js';
import { english, translations, type CallStrings, type CallWords } from './strings.js';
import { styles } from './styles.js';
import type { CallEvents, CallSettings, Mishap } from './types.js';
import { renderCaptions, renderError, renderSoundNotice } from './views.js';

export type { CallStrings };

const importToolViews = () => import('./tool-views.js');
const loadToolViews = lazy(importToolViews);
const importTalkButton = () => import('./talk-button.js');
const loadTalkButton = lazy(importTalkButton);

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
 * @csspart unsent - Typed text that waits for the connection.
 * @csspart tool - A tool call that was declined, was cancelled, failed or may have taken effect.
 * @csspart approval - A tool call that waits for an answer.
 * @csspart approve - The button that lets it run.
 * @csspart deny - The button that declines it.
 * @csspart notice - A remark on the call. For a failure it also has `error`.
 * @csspart error - A failure.
 * @csspart reload - The button that reloads a page whose files are gone.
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
    credentials: {},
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
    headers: { attribute: false },
    variables: { attribute: false },
    options: { attribute: false },
    strings: { attribute: false },
  } satisfies Declarations<CallSettings & Pick<Settings, 'theme' | 'strings'>>;

  /** The companion's URL. */
  declare endpoint?: Settings['endpoint'];
  /** The companion's agent. */
  declare agent?: Settings['agent'];
  /** Sent to the companion, for its `authorize`. After a refusal a function is asked once more, with `{ refresh: true }`. */
  declare headers?: Settings['headers'];
  /** `include` sends cookies to a companion on another origin. */
  declare credentials?: Settings['credentials'];
  /** Values for the instructions. A function is asked before each call. */
  declare variables?: Settings['variables'];
  /** The agent speaks first. */
  declare greet?: Settings['greet'];
  /** Shuts the microphone while the agent speaks, for devices that hear their own speaker. */
  declare halfDuplex?: Settings['halfDuplex'];
  /** What enters `conversation` when a call ends. Nothing by default. */
  declare addToConversation?: Settings['addToConversation'];
  /** A device id, or a stream of your own. It follows the visitor's choice, and may change during a call. */
  declare microphone?: string | MediaStream;
  /** Whose records these are, in this browser. By default they are the signed-in user's, or else the agent's. */
  declare owner?: Settings['owner'];
  /** With `memory`, this browser keeps no record of a call. */
  declare storage?: Settings['storage'];
  /** `auto` follows the device. By default the element has the page's `color-scheme`. */
  declare theme?: Settings['theme'];
  /** Any chat, in place of `endpoint`. */
  declare chat?: Settings['chat'];
  /** Its messages are the call's context. Its chat is called where no other is named. */
  declare conversation?: Conversation;
  /** Tools that run in the page. */
  declare tools?: Settings['tools'];
  /** Any of `startCall`'s options, over those that the element gives. */
  declare options?: Partial<VoiceCallOptions>;
  /** Replacements for any of the element's words. */
  declare strings?: Partial<CallStrings>;

  readonly #localizer = new Localizer<CallWords>(this, english, translations);
  readonly #entry = new Entry(this, (text) => this.#send(text));
  readonly #focus = new CallFocus(this);
  #call?: VoiceCall;
  #endedAt?: number;
  #error?: Partial<CallError>;
  #microphones: Microphones = [];
  #microphoneInUse?: string | MediaStream;
  #mishaps: Mishap[] = [];
  #usesTools = false;
  #userWatch?: AbortController;
  /** The `owner` when the call began. */
  #owner?: string;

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

  /** The text in the input. When a call ends, what it could not send comes back here. */
  get draft(): string {
    return this.#entry.text;
  }

  set draft(text: string) {
    this.#entry.text = text;
    this.requestUpdate();
  }

  get #isLive(): boolean {
    return this.#call !== undefined && this.state !== 'ended';
  }

  /** Starts a call, unless one is under way. Use it in a click. Resolves once the agent can hear, or the call is over. */
  async start(): Promise<void> {
    try {
      if (!this.#isLive) this.#dial();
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
    const focusButton = () => this.#focus.focusMainButton(options);
    if (this.hasUpdated) focusButton();
    else void this.updateComplete.then(focusButton);
  }

  override connectedCallback(): void {
    super.connectedCallback();
    reporters.add(this);
  }

  override disconnectedCallback(): void {
    super.disconnectedCallback();
    reporters.delete(this);
    // Moving an element disconnects it too, but it is back before this timer runs.
    setTimeout(() => {
      if (this.isConnected) return;
      this.#userWatch?.abort();
      void this.end();
    });
  }

  protected override update(changed: PropertyValues): void {
    if (this.#call && this.owner !== this.#owner) this.#forgetCall();
    if (this.#isLive && this.microphone !== this.#microphoneInUse) this.#changeMicrophone();
    this.#finishEarlierCalls(changed).catch(console.warn);
    this.#focus.beforeDraw();
    super.update(changed);
  }

  protected override firstUpdated(): void {
    keepKeysInside(this.shadowRoot!);
  }

  protected override updated(): void {
    this.#entry.showText();
    this.#focus.afterDraw();
  }

  protected override render() {
    const words = this.#localizer.strings;
    const toolViews = this.#usesTools ? loadToolViews(this) : undefined;
    const view = this.#call && {
      ...this.#call.getSnapshot(),
      call: this.#call,
      words,
      mishaps: this.#mishaps,
      toolViews,
    };
    const live = this.#isLive ? view : undefined;
    const talkButton = live?.isPushToTalk ? loadTalkButton(this) : undefined;
    for (const part of [toolViews, talkButton]) if (part) adoptStyles(this, part.styles);
    const error = this.#error ?? missingParts.get(importToolViews) ?? missingParts.get(importTalkButton);
    return html`<div class="root ${this.state} ${live?.isMuted ? 'muted' : ''}">
      ${renderBar(words, view, this.#endedAt, () => (live ? this.end() : this.start()))}
      ${view && renderCaptions(view)} ${live?.approvals.map((each) => toolViews?.renderApproval(live, each))}
      ${live?.isPlaybackBlocked ? renderSoundNotice(live) : nothing}
      ${error && renderError(words, error, languageOf(this))} ${live && talkButton?.renderTalkButton(live)}
      ${live || this.draft ? this.#entry.render(words, this.#renderPicker(words)) : nothing}
    </div>`;
  }

  #renderPicker(words: CallWords) {
    // A page that gives a stream of its own leaves the visitor no choice.
    const choices = typeof this.microphone === 'object' || !this.#isLive ? [] : this.#microphones;
    return renderPicker(words.microphone, choices, this.microphone, (id) => (this.microphone = id));
  }

  /** After a call has ended, sending the text that is left calls again. */
  #send(text: string): boolean {
    try {
      this.#error = undefined;
      if (!this.#isLive) this.#dial();
      this.#call?.send(text);
      return true;
    } catch (error) {
      this.#fail(error);
      return false;
    }
  }

  #dial(): void {
    this.#userWatch?.abort();
    this.#userWatch = new AbortController();
    this.#follow(dial(this, { signal: this.#userWatch.signal, onChange: () => this.#forgetCall() }));
  }

  /** The next user must neither go on with a call nor read it. */
  #forgetCall(): void {
    this.#userWatch?.abort();
    void this.#call?.end();
    void this.#call?.handOverNow();
    this.#call = undefined;
    this.#error = undefined;
    this.draft = '';
  }

  #follow(call: VoiceCall): void {
    this.#call = call;
    this.#error = undefined;
    this.#endedAt = undefined;
    this.#owner = this.owner;
    this.#mishaps = [];
    this.#microphoneInUse = this.microphone;
    call.subscribe(() => this.requestUpdate());
    call.on((event) => {
      if (event.type === 'warning') console.warn(`<voice-call>: ${event.message}`);
      if (event.type === 'tool-call-started') this.#expectTools();
      if (event.type === 'tool-result' && call === this.#call) this.#noteResult(event);
      if (event.type !== 'session-ended') return;
      const { unsent = [] } = call.getSnapshot();
      this.draft = [...unsent, this.draft].filter(Boolean).join(' ');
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

  #expectTools(): void {
    this.#usesTools = true;
    this.requestUpdate();
  }

  #noteResult({ call: { name }, result }: { call: ToolCall; result: ToolResultPart }): void {
    const outcome = outcomeOf(result);
    if (outcome !== 'done') this.#mishaps.push({ name, outcome, afterTurns: this.transcript.length });
    this.requestUpdate();
  }

  /** Does what an earlier page left undone, once the element knows its conversation or whom it calls. */
  async #finishEarlierCalls(changed: PropertyValues): Promise<void> {
    const { conversation } = this;
    const hasNewCallee = (['endpoint', 'chat', 'conversation'] as const).some(
      (name) => changed.has(name) && this[name],
    );
    const mustClose = hasNewCallee && hasCallsToClose();
    const mustRecover = conversation && changed.has('conversation') && hasCallsToRecover(conversation);
    if (!mustClose && !mustRecover) return;
    const { closeEarlierCalls, recover } = await loadPart(() => import('./recover.js'));
    await Promise.all([mustClose && closeEarlierCalls(this), mustRecover && recover(conversation, this)]);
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
}

define('voice-call', VoiceCallElement);

declare global {
  interface HTMLElementTagNameMap {
    'voice-call': VoiceCallElement;
  }
  interface GlobalEventHandlersEventMap extends CallEvents {}
}
