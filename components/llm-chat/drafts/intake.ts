import { adoptStyles } from '../adopt-styles.js';
import { loadRich } from '../transcript/lazy-parts.js';
import type { ChatHost } from '../types.js';

/** The ways in which a visitor gives files: the picker, pasting and dropping. */
export class Intake {
  readonly #host: ChatHost;
  readonly #attach: (files: File[]) => void;

  /** @param attach Gets copies of the lists, since a browser empties its own once the event is over. */
  constructor(host: ChatHost, attach: (files: File[]) => void) {
    this.#host = host;
    this.#attach = attach;
    // The visitor may have picked files before this part had loaded.
    void host.updateComplete.then(() => this.onPick());
  }

  onPick(): void {
    const picker = this.#host.renderRoot.querySelector<HTMLInputElement>('[part=composer] > [type=file]');
    if (!picker?.files?.length) return;
    this.#attach([...picker.files]);
    // A picker that kept its value would not report the same file a second time.
    picker.value = '';
  }

  onPaste(event: ClipboardEvent): void {
    const data = event.clipboardData;
    if (!data?.files.length) return;
    // Office programs add a picture of the text that was copied, and the visitor means the text.
    const isRichText = data.types.includes('text/html') && data.getData('text/plain') !== '';
    if (isRichText) return;
    event.preventDefault();
    this.#attach([...data.files]);
  }

  onDrag(event: DragEvent): void {
    if (!event.dataTransfer?.types.includes('Files')) return;
    event.preventDefault();
    event.stopPropagation();
    // The outline's style comes with the parts that will show the files in a message.
    const rich = loadRich(this.#host);
    if (rich) adoptStyles(this.#host, rich.styles);
    (event.currentTarget as Element).classList.toggle('dropping', event.type === 'dragover');
    if (event.type === 'drop') this.#attach([...event.dataTransfer.files]);
  }
}
