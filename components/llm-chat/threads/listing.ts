import {
  searchConversations,
  type ConversationInfo,
  type ConversationStore,
  type MessageRef,
} from '../../../src/conversation/index.js';
import type { Session } from '../session.js';

const page = 30;
/** Milliseconds from a change until the list is read again, so that typing and streaming cost little. */
const settleTime = 150;

export interface Entry {
  conversation: ConversationInfo;
  /** Where the words that were searched for are. */
  message?: MessageRef;
  excerpt?: string;
}

/** One owner's conversations in one store, or what a search finds in them. It follows the store until it is closed. */
export class Listing {
  readonly store: ConversationStore;
  readonly owner: string | undefined;
  readonly #session: Session;
  readonly #onChange: () => void;
  readonly #unwatch: () => void;
  /** Undefined until the first read has ended. */
  #found?: Entry[];
  #query = '';
  #limit = page;
  #timer?: ReturnType<typeof setTimeout>;
  /** Aborts the read that is under way, so that it neither goes on nor replaces the entries of a later one. */
  #reading?: AbortController;

  constructor(session: Session, onChange: () => void) {
    this.store = session.storage.store;
    this.owner = session.storage.owner;
    this.#session = session;
    this.#onChange = onChange;
    this.#unwatch = this.store.watch((id) => this.#follow(id));
    void this.#read();
  }

  get entries(): Entry[] {
    return this.#found?.slice(0, this.#limit) ?? [];
  }

  get isEmpty(): boolean {
    return this.#found?.length === 0;
  }

  get hasMore(): boolean {
    return (this.#found?.length ?? 0) > this.#limit;
  }

  get isSearch(): boolean {
    return this.#query !== '';
  }

  search(query: string): void {
    this.#query = query.trim();
    this.#limit = page;
    // A search waits for a pause in the typing.
    this.#cancelRead();
    this.#readSoon();
  }

  showMore(): void {
    this.#limit += page;
    void this.#read();
  }

  /** Whether a conversation still exists. One that does not leaves the list at once. */
  async confirm(id: string): Promise<boolean> {
    // A store that cannot be read says so when the list or the conversation is read.
    const exists = await this.store.get(id).then(Boolean, () => true);
    if (exists) return true;
    this.#found = this.#found?.filter(({ conversation }) => conversation.id !== id);
    this.#onChange();
    // A read that is under way may have seen the conversation, and this one replaces it.
    void this.#read();
    return false;
  }

  close(): void {
    this.#unwatch();
    this.#cancelRead();
  }

  #follow(id: string): void {
    void this.confirm(id);
    // Apart from a deletion, search results hold still while the visitor reads them.
    if (!this.isSearch && !this.#isListedReply(id)) this.#readSoon();
  }

  /** Whether a change is to a running reply whose conversation tops the list already, which alters nothing there. */
  #isListedReply(id: string): boolean {
    const { conversation, snapshot } = this.#session;
    const top = this.#found?.[0]?.conversation;
    const isRunningHere = id === conversation?.id && snapshot.status === 'running';
    return isRunningHere && top?.id === id && top.title === snapshot.title;
  }

  /** A later change does not put the read off, or a reply that another tab writes would hold the list still. */
  #readSoon(): void {
    this.#timer ??= setTimeout(() => void this.#read(), settleTime);
  }

  #cancelRead(): void {
    clearTimeout(this.#timer);
    this.#timer = undefined;
    this.#reading?.abort();
  }

  async #read(): Promise<void> {
    this.#cancelRead();
    this.#reading = new AbortController();
    const { signal } = this.#reading;
    // One more entry is read than is shown, to tell whether there are more.
    const options = { owner: this.owner, limit: this.#limit + 1 };
    try {
      const found = this.isSearch
        ? await searchConversations(this.store, this.#query, { ...options, signal })
        : (await this.store.list(options)).map((conversation) => ({ conversation }));
      if (signal.aborted) return;
      this.#found = found;
      this.#onChange();
    } catch (error) {
      if (!signal.aborted) this.#session.threads.fail(error);
    }
  }
}
