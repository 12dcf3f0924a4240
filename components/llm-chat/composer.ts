import { html, nothing, type ReactiveController } from 'lit';
import type { MediaPart, Reply } from '../../src/index.js';
import { emit } from '../shared/events.js';
import { attachIcon, iconButton, sendIcon, stopIcon } from '../shared/icons.js';
import { isRepeatedClick } from '../shared/pointer.js';
import { adoptStyles } from './adopt-styles.js';
import type { Tray } from './attachments/tray.js';
import { isSendKey } from './keys.js';
import type { Session } from './session.js';
import type { ChatLocalizer } from './strings.js';
import { loadRich } from './transcript/lazy-parts.js';
import type { Transcript } from './transcript/transcript.js';
import type { ChatHost } from './types.js';

/** Characters of the draft that size the input. The input has reached its greatest height by then. */
const measuredLength = 3000;

/** The input with its draft and attachments, and the way from there into the conversation. */
export class Composer implements ReactiveController {
  readonly #host: ChatHost;
  readonly #session: Session;
  readonly #localizer: ChatLocalizer;
  readonly #transcript: Transcript;
  #draft = '';
  /** The scope that the draft belongs to. */
  #scope?: string;
  #tray?: Tray;
  /** Settles once the files that were last given or stored are in the tray, which may have to load first. */
  #attaching?: Promise<void>;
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
    const hasFiles = Boolean(this.#tray?.files.length);
    return hasFiles || this.#draft.trim() !== '';
  }

  /** Brings back the draft that belongs to the element as it is now set up. */
  hostUpdate(): void {
    const { storage } = this.#session;
    if (this.#scope === storage.scope) return;
    this.#scope = storage.scope;
    this.#draft = storage.recall('draft') ?? '';
    this.#tray = undefined;
    this.#attaching = storage.recall('files') ? this.#loadTray().then((tray) => tray?.restore()) : undefined;
  }

  /** The input is written to only where it differs, since writing can disturb the caret and an input method. */
  hostUpdated(): void {
    const input = this.#host.renderRoot.querySelector<HTMLTextAreaElement>('[part=input]');
    if (input && input.value !== this.#draft) input.value = this.#draft;
  }

  /** Sends a message that does not come from the input. The draft is left alone. */
  async send(text: string, files: Blob[] = []): Promise<Reply | undefined> {
    const stopsBefore = this.#stops;
    if (!text.trim() && !files.length) return undefined;
    if (!emit(this.#host, 'llm-send', { text, files })) return undefined;
    const media = files.length ? await this.#loadTray().then((tray) => tray?.read(files)) : [];
    if (!media) return undefined;
    const conversation = await this.#session.opened();
    const wasStopped = this.#stops !== stopsBefore;
    return conversation && !wasStopped ? this.#deliver(text, media) : undefined;
  }

  stop(): void {
    this.#stops++;
    this.#session.conversation?.stop();
  }

  /** Listens for `dragover`, `dragleave` and `drop` on the box that takes dropped files. */
  onDrag(event: DragEvent): void {
    if (!this.#canAttach || !event.dataTransfer?.types.includes('Files')) return;
    event.preventDefault();
    event.stopPropagation();
    // The outline's style comes with the parts that will show the files in a message.
    const rich = loadRich(this.#host);
    if (rich) adoptStyles(this.#host, rich.styles);
    (event.currentTarget as Element).classList.toggle('dropping', event.type === 'dragover');
    if (event.type === 'drop') this.#attach(event.dataTransfer.files);
  }

  render(callButton: unknown) {
    const words = this.#localizer.strings;
    const attachButton = iconButton({
      icon: attachIcon,
      label: words.attach,
      part: 'attach',
      onClick: () => this.#picker.click(),
    });
    return html`<div part="composer">
      ${this.#tray?.render()}
      <div class="entry">
        ${this.#canAttach ? attachButton : nothing}
        <div class="grow" data-text=${this.#draft.slice(0, measuredLength)}>
          <textarea
            part="input"
            rows="1"
            dir=${this.#draft ? 'auto' : nothing}
            enterkeyhint="send"
            aria-label=${words.message}
            placeholder=${this.#host.placeholder ?? words.placeholder}
            @input=${(event: Event) => this.#setDraft((event.target as HTMLTextAreaElement).value)}
            @keydown=${(event: KeyboardEvent) => this.#onKey(event)}
            @paste=${(event: ClipboardEvent) => this.#onPaste(event)}
          ></textarea>
        </div>
        <slot name="composer"></slot>
        ${callButton} ${this.#renderMainButton()}
      </div>
      <input type="file" multiple hidden @change=${() => this.#onPick()} />
    </div>`;
  }

  #renderMainButton() {
    const words = this.#localizer.strings;
    if (this.#session.snapshot.status === 'running') {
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
    return this.hasDraft && this.#session.snapshot.status === 'idle';
  }

  get #picker(): HTMLInputElement {
    return this.#host.renderRoot.querySelector('[type=file]')!;
  }

  #onKey(event: KeyboardEvent): void {
    if (!isSendKey(event)) return;
    event.preventDefault();
    void this.#submit();
  }

  #onPick(): void {
    this.#attach(this.#picker.files ?? []);
    // A picker that kept its value would not report the same file a second time.
    this.#picker.value = '';
  }

  #onPaste(event: ClipboardEvent): void {
    event.stopPropagation();
    const data = event.clipboardData;
    if (!this.#canAttach || !data?.files.length) return;
    // Office programs add a picture of the text that was copied, and the visitor means the text.
    const isRichText = data.types.includes('text/html') && data.getData('text/plain') !== '';
    if (isRichText) return;
    event.preventDefault();
    this.#attach(data.files);
  }

  #attach(files: Iterable<File>): void {
    // The files are copied, since a browser empties its list once the event is over.
    const list = [...files];
    this.#attaching = this.#loadTray().then((tray) => tray?.add(list));
  }

  async #submit(): Promise<void> {
    if (!this.#canSubmit || this.#isSubmitting) return;
    const draft = this.#draft;
    // Only blank lines go from the start, since an indent may be part of pasted code.
    const text = draft.replace(/^\s*\n/, '').trimEnd();
    this.#isSubmitting = true;
    const media = await this.#prepare(text);
    this.#isSubmitting = false;
    if (!media) return;

    const typedMeanwhile = this.#draft.replace(draft, '');
    this.#setDraft(typedMeanwhile);
    await this.#deliver(text, media);
    // The visitor gets their words back where the conversation did not take them.
    if (this.#session.error && !this.#draft) this.#setDraft(draft);
  }

  /** Gives the draft's files once the message can go, or undefined where it must not go. */
  async #prepare(text: string): Promise<MediaPart[] | undefined> {
    if (this.#attaching) {
      await this.#attaching;
      this.#attaching = undefined;
      // The tray failed to load, and the message must not go without its files.
      if (!this.#tray) return undefined;
    }
    if (!emit(this.#host, 'llm-send', { text, files: this.#tray?.files ?? [] })) return undefined;
    if (!(await this.#session.opened())) return undefined;
    return this.#tray ? this.#tray.take() : [];
  }

  #deliver(text: string, media: MediaPart[]): Promise<Reply | undefined> {
    this.#transcript.toEnd();
    return this.#session.threads.run((conversation) => conversation.send(text, ...media));
  }

  #setDraft(text: string): void {
    this.#draft = text;
    this.#session.storage.remember('draft', text);
    this.#host.requestUpdate();
  }

  async #loadTray(): Promise<Tray | undefined> {
    try {
      const { Tray } = await import('./attachments/tray.js');
      this.#tray ??= new Tray(this.#host, this.#session, this.#localizer);
      return this.#tray;
    } catch (error) {
      this.#session.threads.fail(error);
      return undefined;
    }
  }
}
