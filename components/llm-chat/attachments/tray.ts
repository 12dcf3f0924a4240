import { html, nothing } from 'lit';
import { guard } from 'lit/directives/guard.js';
import { repeat } from 'lit/directives/repeat.js';
import { limits, LlmError, type MediaPart } from '../../../src/index.js';
import { emit } from '../../shared/events.js';
import { alertIcon, closeIcon, fileIcon, icon, iconButton } from '../../shared/icons.js';
import { languageOf } from '../../shared/language.js';
import { adoptStyles } from '../adopt-styles.js';
import type { Draft } from '../drafts/draft.js';
import { writeNote } from '../drafts/notes.js';
import { allWords } from '../later-strings.js';
import { createPicture, toBlob } from '../rich/bytes.js';
import type { Session } from '../session.js';
import type { ChatLocalizer } from '../strings.js';
import type { ChatHost } from '../types.js';
import { encodings } from './code-page.js';
import { keepFile, loadFiles, releaseFiles } from './stored-files.js';
import { readFile, type Reading, type Refusal } from './read-file.js';
import { roomFor } from './room.js';
import { styles } from './styles.js';

const mostFiles = 20;
/** Files that a refusal names, where more were left out. */
const mostNames = 3;

type Reason = Refusal | 'fileTooMany';

interface Item {
  file: File;
  /** Absent while the file is being read. */
  reading?: Reading;
  /** Where the reading is stored, once it is. */
  key?: string;
}

/** The files that wait to be sent with the next message. */
export class Tray {
  readonly #host: ChatHost;
  readonly #session: Session;
  readonly #localizer: ChatLocalizer;
  readonly #draft: Draft;
  /** The keys of the stored files that this tray has read or written. */
  #known: string[] = [];
  #items: Item[] = [];
  #refusals: string[] = [];
  /** Files are read one after another, so that a dozen photos are not all decoded at once. */
  #queue: Promise<unknown> = Promise.resolve();

  constructor(host: ChatHost, session: Session, localizer: ChatLocalizer, draft: Draft) {
    this.#host = host;
    this.#session = session;
    this.#localizer = localizer;
    this.#draft = draft;
  }

  get files(): File[] {
    return this.#items.map(({ file }) => file);
  }

  /** Brings in those of the draft's stored files that are not here yet. */
  async restore(): Promise<void> {
    this.#queue = this.#queue.then(async () => {
      const keys = this.#draft.fileKeys.filter((key) => !this.#known.includes(key));
      const stored = await loadFiles(keys);
      this.#known.push(...keys);
      this.#items.unshift(...stored.map((item) => ({ ...item, file: toFile(item.reading) })));
      this.#changed();
    });
    await this.#queue;
  }

  add(files: File[]): void {
    this.#refusals = [];
    const room = Math.max(0, mostFiles - this.#items.length);
    for (const file of files.slice(0, room)) {
      const item = { file };
      this.#items.push(item);
      this.#enqueue(item);
    }
    const leftOut = files.slice(room);
    const names = leftOut.slice(0, mostNames).map(({ name }) => name);
    if (leftOut.length > mostNames) names.push('…');
    if (names.length) this.#refuse(names.join(', '), 'fileTooMany');
    this.#host.requestUpdate();
  }

  /** Empties the tray. Gives nothing where a file is refused only now, so that the visitor sees that first. */
  async take(): Promise<MediaPart[] | undefined> {
    const known = this.#refusals.length;
    // More files may join the queue while it is being awaited.
    let awaited: Promise<unknown> | undefined;
    while (awaited !== this.#queue) {
      awaited = this.#queue;
      await awaited;
    }
    if (this.#refusals.length > known) return undefined;
    const parts = this.#items.map(({ reading }) => reading!.part);
    this.#items = [];
    this.#refusals = [];
    this.#changed();
    return parts;
  }

  /** Reads files that a script sends. Gives nothing where one is refused. */
  async read(blobs: Blob[]): Promise<MediaPart[] | undefined> {
    const words = allWords(this.#localizer.strings);
    const parts: MediaPart[] = [];
    this.#refusals = [];
    for (const blob of blobs) {
      const file = blob instanceof File ? blob : new File([blob], words.file, { type: blob.type });
      const reading = await readFile(file, languageOf(this.#host));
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
    adoptStyles(this.#host, styles);
    const items = repeat(
      this.#items,
      (item) => item,
      (item) => this.#renderItem(item),
    );
    return html`${this.#renderRefusals()}
    ${this.#items.length ? html`<div class="tray">${items}</div>` : nothing}`;
  }

  #renderRefusals() {
    if (!this.#refusals.length) return nothing;
    const onClick = () => {
      this.#refusals = [];
      this.#host.requestUpdate();
    };
    return html`<div part="notice error">
      ${icon(alertIcon)}
      <div role="alert">${this.#refusals.map((text) => html`<div>${text}</div>`)}</div>
      ${iconButton({ icon: closeIcon, label: this.#localizer.strings.dismiss, part: 'dismiss', onClick })}
    </div>`;
  }

  #renderItem(item: Item) {
    const { file, reading } = item;
    const words = allWords(this.#localizer.strings);
    const isImage = reading?.part.mediaType.startsWith('image/');
    const onClick = () => {
      this.#unstore(item);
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
      const reading = await readFile(item.file, languageOf(this.#host), codePage);
      const room = await roomFor(this.#session.conversation?.chat);
      const wasRemoved = !this.#items.includes(item);
      if (wasRemoved) return;
      this.#unstore(item);
      const others = this.#items.filter((each) => each !== item);
      const verdict = typeof reading === 'string' ? reading : fit(reading, others, room);
      if (typeof verdict === 'string') {
        this.#items = others;
        this.#refuse(item.file.name, verdict, room);
      } else {
        item.reading = verdict;
      }
      this.#changed();
    });
  }

  #refuse(name: string, reason: Reason, room = limits.attachmentSize): void {
    const words = allWords(this.#localizer.strings);
    const text = words[reason](name, this.#formatSize(room));
    this.#refusals.push(text);
    this.#host.requestUpdate();
    const isOverLimit = reason === 'fileTooLarge' || reason === 'fileTooMany';
    emit(this.#host, 'llm-error', { error: new LlmError(isOverLimit ? 'limit' : 'unsupported', text) });
  }

  /** Lets go of the record that holds a file. Other files in that record are stored anew. */
  #unstore({ key }: Item): void {
    for (const item of this.#items) if (item.key === key) item.key = undefined;
  }

  #changed(): void {
    const draft = this.#draft;
    this.#host.requestUpdate();
    // A draft without a key belongs to no user yet, so nothing of it is stored.
    if (!this.#session.storage.usesDisk || !draft.key) return;
    for (const item of this.#items) {
      if (item.reading) item.key ??= keepFile(draft.key, item.reading);
    }
    const held = [...new Set(this.#items.flatMap(({ key }) => key ?? []))];
    const unread = draft.fileKeys.filter((key) => !this.#known.includes(key));
    releaseFiles(this.#known.filter((key) => !held.includes(key)));
    this.#known = held;
    const fileKeys = [...unread, ...held];
    if (fileKeys.join() === draft.fileKeys.join()) return;
    draft.fileKeys = fileKeys;
    writeNote(this.#session.storage, draft);
  }

  #formatSize(bytes: number): string {
    const format = (size: number, unit: string) =>
      size.toLocaleString(languageOf(this.#host), { style: 'unit', unit, maximumFractionDigits: 1 });
    const kilobytes = bytes / 1024;
    return kilobytes < 1024 ? format(Math.ceil(kilobytes), 'kilobyte') : format(kilobytes / 1024, 'megabyte');
  }
}

const toFile = ({ part, guess }: Reading): File =>
  new File([guess?.original ?? toBlob(part)], part.name ?? '', { type: part.mediaType });

/** Gives the reading back where it fits beside the other files, and otherwise the reason why it does not. */
function fit(reading: Reading, others: Item[], room: number): Reading | Reason {
  const size = sizeOf(reading);
  if (size > room) return 'fileTooLarge';
  const taken = others.reduce((sum, each) => sum + (each.reading ? sizeOf(each.reading) : 0), 0);
  return taken + size > room ? 'fileTooMany' : reading;
}

/** Bytes. Four characters of base64 hold three, less one for each `=` that pads the end. */
function sizeOf({ part: { data = '' } }: Reading): number {
  const padding = data.slice(-2).replace(/[^=]/g, '').length;
  return data.length * 0.75 - padding;
}
