import { html, nothing, type ReactiveController } from 'lit';
import { waysOn, type Conversation } from '../../src/conversation/index.js';
import type { MediaPart, Reply } from '../../src/index.js';
import { emit } from '../shared/events.js';
import { attachIcon, iconButton, sendIcon, stopIcon } from '../shared/icons.js';
import { lazy } from '../shared/lazy.js';
import { loadPart } from '../shared/load-part.js';
import { isRepeatedClick } from '../shared/pointer.js';
import type { Tray } from './attachments/tray.js';
import { emptyDraft, joinLines, type Draft } from './drafts/draft.js';
import type { Drafts } from './drafts/drafts.js';
import { isSendKey } from './keys.js';
import type { Session } from './session.js';
import type { ChatLocalizer } from './strings.js';
import type { Transcript } from './transcript/transcript.js';
import type { ChatHost } from './types.js';

/** Characters of the draft that size the input. The input has reached its greatest height by then. */
const measuredLength = 3000;

const loadDrafts = lazy(() => import('./drafts/drafts.js'));

/** The input with its draft and attachments, and the way from there into the conversation. */
export class Composer implements ReactiveController {
  /** Awaited just before a message is delivered. */
  beforeSend?: () => Promise<unknown>;
  readonly #host: ChatHost;
  readonly #session: Session;
  readonly #localizer: ChatLocalizer;
  readonly #transcript: Transcript;
  #drafts?: Drafts;
  #draft = emptyDraft();
  #isSubmitting = false;
  /** Counts stops, so that one can cancel a message that is still being prepared. */
  #stops = 0;

  constructor(host: ChatHost, session: Session, localizer: ChatLocalizer, transcript: Transcript) {
    this.#host = host;
    this.#session = session;
    this.#localizer = localizer;
    this.#transcript = transcript;
    host.addController(this);
  }

  get hasDraft(): boolean {
    const { tray, text } = this.#draft;
    return Boolean(tray?.files.length) || text.trim() !== '';
  }

  hostUpdate(): void {
    const module = loadDrafts(this.#host);
    if (!module) return;
    this.#drafts ??= new module.Drafts(this.#host, this.#session, {
      current: () => this.#draft,
      loadTray: (draft) => this.#loadTray(draft),
      submit: (written) => this.#submit(written),
    });
    this.#draft = this.#drafts.follow();
  }

  /** The input is written to only where it differs, since writing can disturb the caret and an input method. */
  hostUpdated(): void {
    const input = this.#host.renderRoot.querySelector<HTMLTextAreaElement>('[part=input]');
    if (input && input.value !== this.#draft.text) input.value = this.#draft.text;
  }

  /** Sends a message that does not come from the input. The draft is left alone. */
  async send(text: string, files: Blob[] = []): Promise<Reply | undefined> {
    const stopsBefore = this.#stops;
    if (!text.trim() && !files.length) return undefined;
    if (!emit(this.#host, 'llm-send', { text, files })) return undefined;
    const media = files.length ? await this.#loadTray(this.#draft).then((tray) => tray?.read(files)) : [];
    if (!media) return undefined;
    await this.#open();
    // These words come from the page, which speaks for whoever is there now.
    const { conversation } = this.#session;
    const wasStopped = this.#stops !== stopsBefore;
    return conversation && !wasStopped ? this.#deliver(conversation, text, media) : undefined;
  }

  /** Puts words back into the input, below any that are there. */
  addToDraft(text: string): void {
    this.#write(joinLines(this.#draft.text, text));
  }

  stop(): void {
    this.#stops++;
    this.#session.conversation?.stop();
  }

  /** Listens for `dragover`, `dragleave` and `drop` on the box that takes dropped files. */
  onDrag(event: DragEvent): void {
    if (this.#canAttach) this.#drafts?.intake.onDrag(event);
  }

  render(callButton: unknown) {
    const words = this.#localizer.strings;
    const draft = this.#draft;
    const attachButton = iconButton({
      icon: attachIcon,
      label: words.attach,
      part: 'attach',
      onClick: () =>
        this.#host.renderRoot.querySelector<HTMLElement>('[part=composer] > [type=file]')!.click(),
    });
    return html`${this.#drafts?.notice.render(words)}
      <div part="composer">
        ${draft.tray?.render()}
        <div class="entry">
          ${this.#canAttach ? attachButton : nothing}
          <div class="grow" data-text=${draft.text.slice(0, measuredLength)}>
            <textarea
              part="input"
              rows="1"
              dir=${draft.text ? 'auto' : nothing}
              enterkeyhint="send"
              aria-label=${words.message}
              placeholder=${this.#host.placeholder ?? words.placeholder}
              @input=${(event: Event) => this.#write((event.target as HTMLTextAreaElement).value)}
              @keydown=${(event: KeyboardEvent) => this.#onKey(event)}
              @paste=${(event: ClipboardEvent) => this.#onPaste(event)}
            ></textarea>
          </div>
          <slot name="composer"></slot>
          ${callButton} ${this.#renderMainButton()}
        </div>
        <input type="file" multiple hidden @change=${() => this.#drafts?.intake.onPick()} />
      </div>`;
  }

  #renderMainButton() {
    const words = this.#localizer.strings;
    if (waysOn(this.#session.snapshot).canStop) {
      const onClick = (event: Event) => {
        // The second half of a double click on Send must not stop the reply.
        if (!isRepeatedClick(event)) this.stop();
      };
      return iconButton({ icon: stopIcon, label: words.stop, part: 'stop', isPrimary: true, onClick });
    }
    return iconButton({
      icon: sendIcon,
      label: words.send,
      part: 'send',
      isPrimary: true,
      isDisabled: !this.#canSubmit,
      onClick: () => this.#submit(),
    });
  }

  get #canAttach(): boolean {
    return !this.#host.noAttachments && !this.#session.ownKey?.isAsking;
  }

  get #canSubmit(): boolean {
    return this.hasDraft && !this.#isSubmitting && waysOn(this.#session.snapshot).canChange;
  }

  #onKey(event: KeyboardEvent): void {
    if (!isSendKey(event)) return;
    event.preventDefault();
    void this.#submit();
  }

  #onPaste(event: ClipboardEvent): void {
    event.stopPropagation();
    if (this.#canAttach) this.#drafts?.intake.onPaste(event);
  }

  async #submit(written = this.#draft.text): Promise<void> {
    if (!this.#canSubmit) return;
    const draft = this.#draft;
    // Only blank lines go from the start, since an indent may be part of pasted code.
    const text = written.replace(/^\s*\n/, '').trimEnd();
    this.#setSubmitting(true);
    const conversation = await this.#prepare(draft, text);
    const media = conversation && (await (draft.tray?.take() ?? []));
    this.#setSubmitting(false);
    if (!media) return;

    // The rest was typed meanwhile, or is a stored draft that has joined these words on a line above them.
    const rest = draft.text.replace(written, '').replace(/\n$/, '');
    this.#write(rest, draft);
    const isStillOpen = this.#session.conversation === conversation;
    await this.#deliver(conversation, text, media);
    // The visitor gets their words back where the conversation did not take them.
    if ((this.#session.error || !isStillOpen) && !draft.text) this.#write(written, draft);
  }

  /** The send button rests meanwhile, since a second message cannot go before the first. */
  #setSubmitting(isSubmitting: boolean): void {
    this.#isSubmitting = isSubmitting;
    this.#host.requestUpdate();
  }

  /** Gives the conversation once the message can go, or undefined where it must not go. */
  async #prepare(draft: Draft, text: string): Promise<Conversation | undefined> {
    if (draft.attaching) {
      await draft.attaching;
      draft.attaching = undefined;
      // The tray failed to load, and the message must not go without its files.
      if (!draft.tray) return undefined;
    }
    if (!emit(this.#host, 'llm-send', { text, files: draft.tray?.files ?? [] })) return undefined;
    const opening = this.#open();
    return this.#drafts?.whileSubmitting(draft, opening) ?? opening;
  }

  async #open(): Promise<Conversation | undefined> {
    const conversation = await this.#session.opened();
    await this.beforeSend?.();
    return conversation;
  }

  #write(text: string, draft = this.#draft): void {
    draft.text = text;
    this.#drafts?.save(draft);
    this.#host.requestUpdate();
  }

  async #deliver(conversation: Conversation, text: string, media: MediaPart[]): Promise<Reply | undefined> {
    // The thread or the user has changed since the check.
    if (conversation !== this.#session.conversation) return undefined;
    this.#transcript.toEnd();
    return this.#session.threads.run(() => conversation.send(text, ...media));
  }

  async #loadTray(draft: Draft): Promise<Tray | undefined> {
    try {
      const { Tray } = await loadPart(() => import('./attachments/tray.js'));
      draft.tray ??= new Tray(this.#host, this.#session, this.#localizer, draft);
      return draft.tray;
    } catch (error) {
      this.#session.threads.fail(error);
      return undefined;
    }
  }
}
