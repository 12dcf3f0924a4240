import { html, nothing } from 'lit';
import { live } from 'lit/directives/live.js';
import type { MediaPart } from '../../src/core/messages.js';
import type { Reply } from '../../src/core/reply.js';
import { emit } from '../shared/events.js';
import { attachIcon, iconButton, sendIcon, stopIcon } from '../shared/icons.js';
import type { Tray } from './attachments/tray.js';
import { isSendKey } from './keys.js';
import type { View } from './types.js';

/** The input with its draft and attachments, and the way from there into the conversation. */
export class Composer {
  readonly #view: View;
  readonly #onSend: () => void;
  #draft = '';
  #scope?: string;
  #tray?: Tray;
  /** Settles once the files that were last given or stored are in the tray, which may have to load first. */
  #attaching?: Promise<void>;
  #isSubmitting = false;
  /** Counts stops, so that one can cancel a message that is still being prepared. */
  #stops = 0;

  constructor(view: View, onSend: () => void) {
    this.#view = view;
    this.#onSend = onSend;
  }

  /** Brings back the draft that belongs to the element as it is now set up. */
  restore(): void {
    const { session } = this.#view;
    if (this.#scope === session.scope) return;
    this.#scope = session.scope;
    this.#draft = session.recall('draft') ?? '';
    this.#tray = this.#attaching = undefined;
    if (session.recall('files')) this.#attaching = this.#loadTray().then((tray) => tray?.restore());
  }

  attach(files: Iterable<File>): void {
    // A browser empties the list once the event is over.
    const list = [...files];
    this.#attaching = this.#loadTray().then((tray) => tray?.add(list));
  }

  /** Sends a message that does not come from the input. The draft is left alone. */
  async send(text: string, files: Blob[]): Promise<Reply | undefined> {
    const stops = this.#stops;
    if (!(text.trim() || files.length) || !emit(this.#view.host, 'llm-send', { text, files }))
      return undefined;
    const media = files.length ? await (await this.#loadTray())?.read(files) : [];
    const isOpen = media && (await this.#view.session.opened());
    return isOpen && stops === this.#stops ? this.#deliver(text, media) : undefined;
  }

  stop(): void {
    this.#stops++;
    this.#view.session.conversation?.stop();
  }

  render(placeholder: string | undefined, canAttach: boolean, callButton: unknown) {
    const { words, session, host } = this.#view;
    const isRunning = session.snapshot.status === 'running';
    const picker = () => host.renderRoot.querySelector<HTMLInputElement>('[type=file]')!;
    const onPick = () => {
      this.attach(picker().files ?? []);
      // Or the same file could not be chosen twice.
      picker().value = '';
    };
    const onPaste = (event: ClipboardEvent) => {
      const data = event.clipboardData;
      event.stopPropagation();
      // Office programs add a picture of the text that was copied.
      const isRichText = data?.types.includes('text/html') && data.getData('text/plain');
      if (!canAttach || !data?.files.length || isRichText) return;
      event.preventDefault();
      this.attach(data.files);
    };
    const onKey = (event: KeyboardEvent) => {
      if (!isSendKey(event)) return;
      event.preventDefault();
      void this.#submit();
    };
    return html`<div part="composer">
      ${this.#tray?.render()}
      <div class="entry">
        ${
          canAttach
            ? iconButton({
                icon: attachIcon,
                label: words.attach,
                part: 'attach',
                onClick: () => picker().click(),
              })
            : nothing
        }
        <div class="grow" data-text=${this.#draft.slice(0, 3000)}>
          <textarea
            part="input"
            rows="1"
            dir=${this.#draft ? 'auto' : nothing}
            enterkeyhint="send"
            aria-label=${words.message}
            placeholder=${placeholder ?? words.placeholder}
            .value=${live(this.#draft)}
            @input=${(event: Event) => this.#setDraft((event.target as HTMLTextAreaElement).value)}
            @keydown=${onKey}
            @paste=${onPaste}
          ></textarea>
        </div>
        <slot name="composer"></slot>
        ${callButton}
        ${iconButton({
          icon: isRunning ? stopIcon : sendIcon,
          label: isRunning ? words.stop : words.send,
          part: isRunning ? 'stop' : 'send',
          isPrimary: true,
          isDisabled: !isRunning && !this.#canSubmit,
          // The second half of a double click on Send must not stop the reply.
          onClick: (event) => (isRunning ? (event as MouseEvent).detail < 2 && this.stop() : this.#submit()),
        })}
      </div>
      <input type="file" multiple hidden @change=${onPick} />
    </div>`;
  }

  get hasDraft(): boolean {
    return !!(this.#draft.trim() || this.#tray?.files.length);
  }

  get #canSubmit(): boolean {
    return this.hasDraft && this.#view.session.snapshot.status === 'idle';
  }

  async #submit(): Promise<void> {
    const { host, session } = this.#view;
    if (!this.#canSubmit || this.#isSubmitting) return;
    const draft = this.#draft;
    if (this.#attaching) {
      this.#isSubmitting = true;
      await this.#attaching;
      this.#attaching = undefined;
      this.#isSubmitting = false;
      // The failure is on show, and the message must not go without its files.
      if (!this.#tray) return;
    }
    // Only blank lines go from the start: an indent may be part of pasted code.
    const text = draft.replace(/^\s*\n/, '').trimEnd();
    if (!emit(host, 'llm-send', { text, files: this.#tray?.files ?? [] })) return;
    this.#isSubmitting = true;
    const media = (await session.opened()) && (this.#tray ? await this.#tray.take() : []);
    this.#isSubmitting = false;
    if (!media) return;
    // What was typed in the meantime stays.
    this.#setDraft(this.#draft.replace(draft, ''));
    await this.#deliver(text, media);
    // The conversation did not take the message.
    if (session.error && !this.#draft) this.#setDraft(draft);
  }

  #deliver(text: string, media: MediaPart[]): Promise<Reply | undefined> {
    this.#onSend();
    return this.#view.session.run((conversation) => conversation.send(text, ...media));
  }

  #setDraft(text: string): void {
    this.#draft = text;
    this.#view.session.remember('draft', text);
    this.#view.host.requestUpdate();
  }

  async #loadTray(): Promise<Tray | undefined> {
    try {
      const { Tray } = await import('./attachments/tray.js');
      return (this.#tray ??= new Tray(this.#view));
    } catch (error) {
      this.#view.session.fail(error);
      return undefined;
    }
  }
}
