import { html, nothing } from 'lit';
import { guard } from 'lit/directives/guard.js';
import { repeat } from 'lit/directives/repeat.js';
import { resolveModel } from '../../../src/client/models.js';
import { abortable } from '../../../src/core/async.js';
import { LlmError } from '../../../src/core/errors.js';
import { limits } from '../../../src/core/limits.js';
import type { MediaPart } from '../../../src/core/messages.js';
import { emit } from '../../shared/events.js';
import { alertIcon, closeIcon, fileIcon, icon, iconButton } from '../../shared/icons.js';
import { languageOf } from '../../shared/language.js';
import { adoptStyles } from '../adopt-styles.js';
import { allWords } from '../later-strings.js';
import { createPicture, toBlob } from '../rich/bytes.js';
import type { View } from '../types.js';
import { encodings } from './code-page.js';
import { loadDraft, saveDraft } from './drafts.js';
import { readFile, type Reading, type Refusal } from './read-file.js';
import { styles } from './styles.js';

const mostFiles = 20;

interface Item {
  file: File;
  /** Absent while the file is being read. */
  reading?: Reading;
}

/** The files that wait to be sent with the next message. */
export class Tray {
  readonly #view: View;
  readonly #scope: string;
  #items: Item[] = [];
  #refusals: string[] = [];
  /** Files are read one after another, so that a dozen photos are not all decoded at once. */
  #queue: Promise<unknown> = Promise.resolve();

  constructor(view: View) {
    this.#view = view;
    this.#scope = view.session.scope;
  }

  get files(): File[] {
    return this.#items.map(({ file }) => file);
  }

  async restore(): Promise<void> {
    const readings = (await loadDraft(this.#scope)) ?? [];
    const toFile = ({ part, guess }: Reading) =>
      new File([guess?.original ?? toBlob(part)], part.name ?? '', { type: part.mediaType });
    this.#items.unshift(...readings.map((reading) => ({ reading, file: toFile(reading) })));
    this.#view.host.requestUpdate();
  }

  add(files: File[]): void {
    this.#refusals = [];
    const room = Math.max(0, mostFiles - this.#items.length);
    for (const file of files.slice(0, room)) {
      const item = { file };
      this.#items.push(item);
      this.#enqueue(item);
    }
    const left = files.slice(room, room + 4).map(({ name }, index) => (index < 3 ? name : '…'));
    if (left.length) this.#refuse(left.join(', '), 'fileTooMany');
    this.#view.host.requestUpdate();
  }

  /** Empties the tray. Gives nothing where a file is refused only now, so that the visitor sees that first. */
  async take(): Promise<MediaPart[] | undefined> {
    const known = this.#refusals.length;
    for (let awaited; awaited !== this.#queue;) await (awaited = this.#queue);
    if (this.#refusals.length > known) return undefined;
    const parts = this.#items.map(({ reading }) => reading!.part);
    this.#items = [];
    this.#refusals = [];
    this.#changed();
    return parts;
  }

  /** Reads files that a script sends. Gives nothing where one is refused. */
  async read(blobs: Blob[]): Promise<MediaPart[] | undefined> {
    const words = allWords(this.#view.words);
    const parts: MediaPart[] = [];
    this.#refusals = [];
    for (const blob of blobs) {
      const file = blob instanceof File ? blob : new File([blob], words.file, { type: blob.type });
      const reading = await readFile(file, languageOf(this.#view.host));
      if (typeof reading === 'string') {
        this.#refuse(file.name, reading);
        return undefined;
      }
      if (reading.guess)
        console.warn(`${file.name} is not valid Unicode, and was read as ${reading.guess.codePage}.`);
      parts.push(reading.part);
    }
    return parts;
  }

  render() {
    adoptStyles(this.#view.host, styles);
    const { words, host } = this.#view;
    const onClick = () => {
      this.#refusals = [];
      host.requestUpdate();
    };
    return html`${
      this.#refusals.length
        ? html`<div part="notice error">
            ${icon(alertIcon)}
            <div role="alert">${this.#refusals.map((text) => html`<div>${text}</div>`)}</div>
            ${iconButton({ icon: closeIcon, label: words.dismiss, part: 'dismiss', onClick })}
          </div>`
        : nothing
    }
    ${
      this.#items.length
        ? html`<div class="tray">
            ${repeat(
              this.#items,
              (item) => item,
              (item) => this.#renderItem(item),
            )}
          </div>`
        : nothing
    }`;
  }

  #renderItem(item: Item) {
    const { file, reading } = item;
    const words = allWords(this.#view.words);
    const isImage = reading?.part.mediaType.startsWith('image/');
    const onClick = () => {
      this.#items = this.#items.filter((each) => each !== item);
      this.#changed();
    };
    const choose = (event: Event) => this.#enqueue(item, (event.target as HTMLSelectElement).value);
    const guess = reading?.guess;
    return html`<div part="attachment" aria-busy=${!reading}>
      ${isImage ? guard([reading], () => createPicture(reading!.part, file.name)) : icon(fileIcon)}
      <div>
        <bdi title=${file.name}>${file.name}</bdi>
        <bdi class="about"
          >${guess ? guess.sample : this.#formatSize(reading ? sizeOf(reading) : file.size)}</bdi
        >
        ${
          guess
            ? html`<label class="about"
                >${words.encoding}
                <select @change=${choose}>
                  ${encodings.map((name) => html`<option ?selected=${name === guess.codePage}>${name}</option>`)}
                </select>
              </label>`
            : nothing
        }
      </div>
      ${iconButton({ icon: closeIcon, label: words.remove(file.name), onClick })}
    </div>`;
  }

  #enqueue(item: Item, codePage?: string): void {
    this.#queue = this.#queue.then(async () => {
      let reading: Reading | Refusal | 'fileTooMany' = await readFile(
        item.file,
        languageOf(this.#view.host),
        codePage,
      );
      const room = await this.#room();
      if (!this.#items.includes(item)) return;
      const others = this.#items.filter((each) => each !== item);
      const taken = others.reduce((sum, each) => sum + (each.reading ? sizeOf(each.reading) : 0), 0);
      if (typeof reading !== 'string' && taken + sizeOf(reading) > room)
        reading = sizeOf(reading) > room ? 'fileTooLarge' : 'fileTooMany';
      if (typeof reading === 'string') {
        this.#items = others;
        this.#refuse(item.file.name, reading, room);
      } else {
        item.reading = reading;
      }
      this.#changed();
    });
  }

  /** Bytes of files that one message can take. */
  async #room(): Promise<number> {
    try {
      const { client, settings } = this.#view.session.conversation!.chat;
      const { remote } = resolveModel(client, settings.model).provider;
      const signal = AbortSignal.timeout(3000);
      const { requestBytes = Infinity } = (await abortable(remote?.settings(signal), signal)) ?? {};
      // Base64 adds a third, and the conversation's text needs room too.
      return Math.min(limits.attachmentSize, requestBytes * 0.72);
    } catch {
      // Sending will say what is wrong.
      return limits.attachmentSize;
    }
  }

  #refuse(name: string, reason: Refusal | 'fileTooMany', room = limits.attachmentSize): void {
    const { host, words } = this.#view;
    const text = allWords(words)[reason](name, this.#formatSize(room));
    this.#refusals.push(text);
    host.requestUpdate();
    const isOverLimit = reason === 'fileTooLarge' || reason === 'fileTooMany';
    emit(host, 'llm-error', { error: new LlmError(isOverLimit ? 'limit' : 'unsupported', text) });
  }

  #changed(): void {
    const { host, session } = this.#view;
    host.requestUpdate();
    if (!session.usesDisk || session.scope !== this.#scope) return;
    const readings = this.#items.flatMap(({ reading }) => reading ?? []);
    session.remember('files', readings.length ? 'yes' : '');
    void saveDraft(this.#scope, readings);
  }

  #formatSize(bytes: number): string {
    const [size, unit] =
      bytes < 2 ** 20 ? [Math.ceil(bytes / 1024), 'kilobyte'] : [bytes / 2 ** 20, 'megabyte'];
    return size.toLocaleString(languageOf(this.#view.host), {
      style: 'unit',
      unit,
      maximumFractionDigits: 1,
    });
  }
}

const sizeOf = ({ part: { data = '' } }: Reading) =>
  data.length * 0.75 - (data.slice(-2).split('=').length - 1);
