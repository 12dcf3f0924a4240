import { html, nothing } from 'lit';
import { repeat } from 'lit/directives/repeat.js';
import {
  exportMarkdown,
  searchConversations,
  type ConversationInfo,
  type ConversationStore,
  type MessageRef,
} from '../../../src/conversation/index.js';
import { downloadIcon, editIcon, icon, iconButton, searchIcon, trashIcon } from '../../shared/icons.js';
import { languageOf } from '../../shared/language.js';
import { adoptStyles } from '../adopt-styles.js';
import { isCancelKey, isSendKey } from '../keys.js';
import { allWords, type AllWords } from '../later-strings.js';
import { download } from '../rich/bytes.js';
import type { Session } from '../session.js';
import type { Words } from '../strings.js';
import type { Transcript } from '../transcript/transcript.js';
import type { ChatHost } from '../types.js';
import { styles } from './styles.js';

const page = 30;
/** Milliseconds of quiet before the list is read again, so that typing and streaming cost little. */
const settleTime = 150;

interface Entry {
  conversation: ConversationInfo;
  /** Where the words that were searched for are. */
  message?: MessageRef;
  excerpt?: string;
}

interface Editing {
  id: string;
  action: 'rename' | 'delete';
}

/** Lists, searches, renames and deletes the owner's conversations. */
export class ThreadList {
  readonly #host: ChatHost;
  readonly #session: Session;
  readonly #transcript: Transcript;
  readonly #hide: () => void;
  #entries?: Entry[];
  #query = '';
  #limit = page;
  #editing?: Editing;
  /** Whose conversations are listed, and from where. */
  #source?: { store: ConversationStore; owner?: string };
  #unwatch?: () => void;
  #timer?: ReturnType<typeof setTimeout>;
  /** Counts reads, so that a slow one cannot replace the entries of a later one. */
  #reads = 0;

  constructor(host: ChatHost, session: Session, transcript: Transcript, hide: () => void) {
    this.#host = host;
    this.#session = session;
    this.#transcript = transcript;
    this.#hide = hide;
  }

  close(): void {
    this.#unwatch?.();
    clearTimeout(this.#timer);
  }

  /** Gets out of the way, where the element is so narrow that the list covers the messages. */
  leave(): void {
    const list = this.#find('[part=threads]');
    if (list && getComputedStyle(list).position === 'absolute') this.#hide();
  }

  render(givenWords: Words) {
    adoptStyles(this.#host, styles);
    this.#watch();
    const words = allWords(givenWords);
    const entries = this.#entries?.slice(0, this.#limit) ?? [];
    const hasMore = entries.length < (this.#entries?.length ?? 0);
    const onSearch = (event: Event) => {
      this.#query = (event.target as HTMLInputElement).value.trim();
      this.#limit = page;
      this.#readSoon();
    };
    const onKey = (event: KeyboardEvent) => {
      if (!isCancelKey(event)) return;
      event.preventDefault();
      if (this.#editing) return void this.#edit(undefined);
      this.#find('[part=threads-toggle]')?.focus();
      this.#hide();
    };
    const showMore = () => {
      this.#limit += page;
      void this.#read();
    };
    const keyOf = ({ conversation, message }: Entry) => `${conversation.id}:${message?.id}`;
    return html`<nav part="threads" aria-label=${words.threads} @keydown=${onKey}>
      <label class="search">
        ${icon(searchIcon)}
        <input
          type="search"
          dir="auto"
          aria-label=${words.search}
          placeholder=${words.search}
          @input=${onSearch}
        />
      </label>
      <div class="list">
        <ul>
          ${repeat(entries, keyOf, (entry) => this.#renderEntry(entry, words))}
        </ul>
        <p role="status">${this.#entries?.length === 0 ? words.noThreads : nothing}</p>
        ${hasMore ? html`<button @click=${showMore}>${words.more}</button>` : nothing}
      </div>
    </nav>`;
  }

  #renderEntry(entry: Entry, words: AllWords) {
    const { id, updatedAt } = entry.conversation;
    const title = entry.conversation.title || words.newChat;
    const action = this.#editing?.id === id ? this.#editing.action : undefined;
    if (action === 'rename') return this.#renderRenaming(id, title, words);
    if (action === 'delete') return this.#renderDeleting(id, title, words);
    const isCurrent = id === this.#session.conversation?.id;
    return html`<li class=${isCurrent && !this.#query ? 'current' : ''}>
      <button part="thread" data-id=${id} aria-current=${isCurrent} @click=${() => this.#open(entry)}>
        <bdi>${title}</bdi>
        <small><bdi>${entry.excerpt ?? this.#formatTime(updatedAt)}</bdi></small>
      </button>
      ${this.#query ? nothing : this.#renderTools(id, title, words)}
    </li>`;
  }

  #renderTools(id: string, title: string, words: AllWords) {
    const save = async () => {
      const markdown = await exportMarkdown(this.#session.storage.store, id);
      download(markdown, `${title.slice(0, 60)}.md`);
    };
    return html`<span class="tools">
      ${iconButton({ icon: editIcon, label: words.rename, onClick: () => this.#edit({ id, action: 'rename' }) })}
      ${iconButton({ icon: downloadIcon, label: words.export, onClick: () => this.#attempt(save()) })}
      ${iconButton({ icon: trashIcon, label: words.delete, onClick: () => this.#edit({ id, action: 'delete' }) })}
    </span>`;
  }

  #renderRenaming(id: string, title: string, words: AllWords) {
    const save = (event: Event) => {
      // The input also loses the focus when Enter or Escape has already ended the renaming.
      if (!this.#editing) return;
      const value = (event.target as HTMLInputElement).value.trim();
      if (value && value !== title) this.#attempt(this.#session.storage.store.rename(id, value));
      void this.#edit(undefined, { movesFocus: event.type !== 'blur' });
    };
    const onKey = (event: KeyboardEvent) => {
      if (!isSendKey(event)) return;
      event.preventDefault();
      save(event);
    };
    return html`<li class="editing">
      <input dir="auto" aria-label=${words.rename} .value=${title} @keydown=${onKey} @blur=${save} />
    </li>`;
  }

  #renderDeleting(id: string, title: string, words: AllWords) {
    return html`<li class="editing">
      <div role="group" aria-label=${words.confirmDelete}>
        <bdi>${title}</bdi>
        <small>${words.confirmDelete}</small>
        <button @click=${() => this.#edit(undefined)}>${words.cancel}</button>
        <button class="danger" @click=${() => this.#delete(id)}>${words.delete}</button>
      </div>
    </li>`;
  }

  async #open({ conversation, message }: Entry): Promise<void> {
    const { threads } = this.#session;
    this.leave();
    await threads.open(conversation.id);
    if (!message) return;
    await threads.run((open) => open.reveal(message));
    await this.#transcript.reveal(message);
  }

  async #delete(id: string): Promise<void> {
    this.#find('[type=search]')?.focus();
    await this.#session.threads.delete(id);
    this.#editing = undefined;
    await this.#read();
  }

  /** Begins to rename or delete an entry, or without `editing` ends that. */
  async #edit(editing: Editing | undefined, { movesFocus = true } = {}): Promise<void> {
    const editedId = this.#editing?.id ?? '';
    this.#editing = editing;
    this.#host.requestUpdate();
    await this.#host.updateComplete;
    const target = this.#find(
      editing ? '.editing :is(input, button)' : `[data-id="${CSS.escape(editedId)}"]`,
    );
    if (movesFocus) target?.focus();
    if (target instanceof HTMLInputElement) target.select();
  }

  #watch(): void {
    const { store, owner } = this.#session.storage;
    if (store === this.#source?.store && owner === this.#source.owner) return;
    this.close();
    this.#source = { store, owner };
    this.#entries = undefined;
    this.#unwatch = store.watch((id) => {
      // Search results hold still while the visitor reads them.
      if (!this.#query && !this.#isListedReply(id)) this.#readSoon();
    });
    void this.#read();
  }

  /** Whether a change is to a running reply whose conversation tops the list already, which alters nothing there. */
  #isListedReply(id: string): boolean {
    const { conversation, snapshot } = this.#session;
    const top = this.#entries?.[0]?.conversation;
    const isRunningHere = id === conversation?.id && snapshot.status === 'running';
    return isRunningHere && top?.id === id && top.title === snapshot.title;
  }

  #readSoon(): void {
    clearTimeout(this.#timer);
    this.#timer = setTimeout(() => void this.#read(), settleTime);
  }

  async #read(): Promise<void> {
    const { store, owner } = this.#session.storage;
    const read = ++this.#reads;
    // One more entry is read than is shown, to tell whether there are more.
    const options = { owner, limit: this.#limit + 1 };
    try {
      const entries = this.#query
        ? await searchConversations(store, this.#query, options)
        : (await store.list(options)).map((conversation) => ({ conversation }));
      if (read === this.#reads) this.#entries = entries;
      this.#host.requestUpdate();
    } catch (error) {
      this.#session.threads.fail(error);
    }
  }

  #attempt(work: Promise<unknown>): void {
    work.catch(this.#session.threads.fail);
  }

  #find(selector: string): HTMLElement | null {
    return this.#host.renderRoot.querySelector(selector);
  }

  #formatTime(time: number): string {
    const date = new Date(time);
    const isToday = date.toDateString() === new Date().toDateString();
    return date.toLocaleString(
      languageOf(this.#host),
      isToday ? { timeStyle: 'short' } : { dateStyle: 'medium' },
    );
  }
}
