import { html, nothing } from 'lit';
import { keyed } from 'lit/directives/keyed.js';
import { repeat } from 'lit/directives/repeat.js';
import { exportMarkdown } from '../../../src/conversation/index.js';
import { downloadIcon, editIcon, icon, iconButton, searchIcon, trashIcon } from '../../shared/icons.js';
import { languageOf } from '../../shared/language.js';
import { adoptStyles } from '../adopt-styles.js';
import { discardDraft } from '../drafts/discard.js';
import { isCancelKey, isSendKey } from '../keys.js';
import { allWords, type AllWords } from '../later-strings.js';
import { download } from '../rich/bytes.js';
import type { Session } from '../session.js';
import type { Words } from '../strings.js';
import type { Transcript } from '../transcript/transcript.js';
import type { ChatHost } from '../types.js';
import { Listing, type Entry } from './listing.js';
import { styles } from './styles.js';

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
  #listing: Listing;
  #editing?: Editing;

  constructor(host: ChatHost, session: Session, transcript: Transcript, hide: () => void) {
    this.#host = host;
    this.#session = session;
    this.#transcript = transcript;
    this.#hide = hide;
    this.#listing = this.#createListing();
  }

  close(): void {
    this.#listing.close();
  }

  /** Gets out of the way, where the element is so narrow that the list covers the messages. */
  leave(): void {
    const list = this.#find('[part=threads]');
    if (list && getComputedStyle(list).position === 'absolute') this.#hide();
  }

  render(givenWords: Words) {
    adoptStyles(this.#host, styles);
    this.#followOwner();
    // The input is made afresh with the listing, or it would show one user's search to the next.
    return keyed(this.#listing, this.#renderListing(this.#listing, allWords(givenWords)));
  }

  #renderListing(listing: Listing, words: AllWords) {
    const onSearch = (event: Event) => listing.search((event.target as HTMLInputElement).value);
    const onKey = (event: KeyboardEvent) => {
      if (!isCancelKey(event)) return;
      event.preventDefault();
      if (this.#editing) return void this.#edit(undefined);
      this.#find('[part=threads-toggle]')?.focus();
      this.#hide();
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
          ${repeat(listing.entries, keyOf, (entry) => this.#renderEntry(entry, words))}
        </ul>
        <p role="status">${listing.isEmpty ? words.noThreads : nothing}</p>
        ${listing.hasMore ? html`<button @click=${() => listing.showMore()}>${words.more}</button>` : nothing}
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
    const { isSearch } = this.#listing;
    return html`<li class=${isCurrent && !isSearch ? 'current' : ''}>
      <button part="thread" data-id=${id} aria-current=${isCurrent} @click=${() => this.#open(entry)}>
        <bdi>${title}</bdi>
        <small><bdi>${entry.excerpt ?? this.#formatTime(updatedAt)}</bdi></small>
      </button>
      ${isSearch ? nothing : this.#renderTools(id, title, words)}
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
    const listing = this.#listing;
    // A tab that was asleep may not have heard of a deletion.
    if (!(await listing.confirm(conversation.id))) return this.#find('[type=search]')?.focus();
    this.leave();
    await threads.open(conversation.id);
    if (!message) return;
    await threads.run((open) =>
      open.reveal(message).catch(async (error: unknown) => {
        // The conversation may have been deleted while it opened.
        if (await listing.confirm(conversation.id)) throw error;
      }),
    );
    await this.#transcript.reveal(message);
  }

  async #delete(id: string): Promise<void> {
    this.#find('[type=search]')?.focus();
    await this.#session.threads.delete(id);
    this.#editing = undefined;
    const isGone = !(await this.#listing.confirm(id));
    if (isGone) discardDraft(this.#session, id);
    this.#host.requestUpdate();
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

  #followOwner(): void {
    const { store, owner } = this.#session.storage;
    if (store === this.#listing.store && owner === this.#listing.owner) return;
    this.#listing.close();
    this.#listing = this.#createListing();
    this.#editing = undefined;
  }

  #createListing(): Listing {
    return new Listing(this.#session, () => this.#host.requestUpdate());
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
