import { html, nothing } from 'lit';
import { repeat } from 'lit/directives/repeat.js';
import { exportMarkdown } from '../../../src/conversation/export.js';
import { searchConversations } from '../../../src/conversation/search.js';
import type { ConversationInfo, MessageRef } from '../../../src/storage/conversations/types.js';
import { downloadIcon, editIcon, icon, iconButton, searchIcon, trashIcon } from '../../shared/icons.js';
import { languageOf } from '../../shared/language.js';
import { adoptStyles } from '../adopt-styles.js';
import { isCancelKey, isSendKey } from '../keys.js';
import { allWords } from '../later-strings.js';
import { download } from '../rich/bytes.js';
import type { Transcript } from '../transcript/transcript.js';
import type { View } from '../types.js';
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

/** Lists, searches, renames and deletes the owner's conversations. */
export class ThreadList {
  readonly #view: View;
  readonly #transcript: Transcript;
  readonly #hide: () => void;
  #entries?: Entry[];
  #query = '';
  #limit = page;
  #editing?: { id: string; action: 'rename' | 'delete' };
  #source?: string;
  #unwatch?: () => void;
  #timer?: ReturnType<typeof setTimeout>;
  #reads = 0;

  constructor(view: View, transcript: Transcript, hide: () => void) {
    this.#view = view;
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

  render() {
    const { host, session } = this.#view;
    adoptStyles(host, styles);
    this.#watch();
    const words = allWords(this.#view.words);
    const entries = this.#entries?.slice(0, this.#limit) ?? [];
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
          ${repeat(entries, keyOf, (entry) => this.#renderEntry(entry, entry.conversation.id === session.conversation?.id))}
        </ul>
        <p role="status">${this.#entries?.length === 0 ? words.noThreads : nothing}</p>
        ${entries.length < (this.#entries?.length ?? 0) ? html`<button @click=${showMore}>${words.more}</button>` : nothing}
      </div>
    </nav>`;
  }

  #renderEntry(entry: Entry, isCurrent: boolean) {
    const { store } = this.#view.session;
    const words = allWords(this.#view.words);
    const { id, updatedAt } = entry.conversation;
    const title = entry.conversation.title || words.newChat;
    const action = this.#editing?.id === id && this.#editing.action;
    if (action === 'rename') {
      const save = (event: Event) => {
        const value = (event.target as HTMLInputElement).value.trim();
        if (!this.#editing) return;
        if (value && value !== title) this.#attempt(store.rename(id, value));
        void this.#edit(undefined, event.type !== 'blur');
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
    if (action === 'delete') {
      return html`<li class="editing">
        <div role="group" aria-label=${words.confirmDelete}>
          <bdi>${title}</bdi>
          <small>${words.confirmDelete}</small>
          <button @click=${() => this.#edit(undefined)}>${words.cancel}</button>
          <button class="danger" @click=${() => this.#attempt(this.#delete(id))}>${words.delete}</button>
        </div>
      </li>`;
    }
    const save = async () => download(await exportMarkdown(store, id), `${title.slice(0, 60)}.md`);
    return html`<li class=${isCurrent && !this.#query ? 'current' : ''}>
      <button part="thread" data-id=${id} aria-current=${isCurrent} @click=${() => this.#open(entry)}>
        <bdi>${title}</bdi>
        <small><bdi>${entry.excerpt ?? this.#formatTime(updatedAt)}</bdi></small>
      </button>
      ${
        this.#query
          ? nothing
          : html`<span class="tools">
              ${iconButton({ icon: editIcon, label: words.rename, onClick: () => this.#edit({ id, action: 'rename' }) })}
              ${iconButton({ icon: downloadIcon, label: words.export, onClick: () => this.#attempt(save()) })}
              ${iconButton({ icon: trashIcon, label: words.delete, onClick: () => this.#edit({ id, action: 'delete' }) })}
            </span>`
      }
    </li>`;
  }

  async #open({ conversation, message }: Entry): Promise<void> {
    const { session } = this.#view;
    this.leave();
    await session.select(conversation.id);
    if (!message) return;
    await session.run((open) => open.reveal(message));
    await this.#transcript.reveal(message);
  }

  async #delete(id: string): Promise<void> {
    const { session } = this.#view;
    this.#find('[type=search]')?.focus();
    await session.store.delete(id);
    if (id === session.conversation?.id) await session.select();
    this.#editing = undefined;
    await this.#read();
  }

  async #edit(
    editing: { id: string; action: 'rename' | 'delete' } | undefined,
    movesFocus = true,
  ): Promise<void> {
    const { host } = this.#view;
    const id = this.#editing?.id ?? '';
    this.#editing = editing;
    host.requestUpdate();
    await host.updateComplete;
    const target = this.#find(editing ? '.editing :is(input, button)' : `[data-id="${CSS.escape(id)}"]`);
    if (movesFocus) target?.focus();
    if (target instanceof HTMLInputElement) target.select();
  }

  #watch(): void {
    const { host, session } = this.#view;
    const source = `${host.storage}:${session.owner}`;
    if (source === this.#source) return;
    this.close();
    this.#source = source;
    this.#entries = undefined;
    // Search results hold still, and a reply that streams changes nothing in the list after its start.
    const isListed = (id: string) => this.#entries?.[0]?.conversation.id === id;
    this.#unwatch = session.store.watch((id) => {
      const isStreaming = id === session.conversation?.id && session.snapshot.status === 'running';
      const isSameTitle = session.snapshot.title === this.#entries?.[0]?.conversation.title;
      if (!this.#query && !(isStreaming && isListed(id) && isSameTitle)) this.#readSoon();
    });
    void this.#read();
  }

  #readSoon(): void {
    clearTimeout(this.#timer);
    this.#timer = setTimeout(() => void this.#read(), settleTime);
  }

  async #read(): Promise<void> {
    const { host, session } = this.#view;
    const read = ++this.#reads;
    // One more than is shown tells whether there are more.
    const options = { owner: session.owner, limit: this.#limit + 1 };
    try {
      const entries = this.#query
        ? await searchConversations(session.store, this.#query, options)
        : (await session.store.list(options)).map((conversation) => ({ conversation }));
      if (read === this.#reads) this.#entries = entries;
      host.requestUpdate();
    } catch (error) {
      session.fail(error);
    }
  }

  #attempt(work: Promise<unknown>): void {
    work.catch((error: unknown) => this.#view.session.fail(error));
  }

  #find(selector: string): HTMLElement | null {
    return this.#view.host.renderRoot.querySelector(selector);
  }

  #formatTime(time: number): string {
    const date = new Date(time);
    const isToday = date.toDateString() === new Date().toDateString();
    return date.toLocaleString(
      languageOf(this.#view.host),
      isToday ? { timeStyle: 'short' } : { dateStyle: 'medium' },
    );
  }
}
