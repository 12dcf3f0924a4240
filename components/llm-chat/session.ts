import type { ReactiveController } from 'lit';
import {
  createThreads,
  type Threads,
  type Conversation,
  type ConversationMessage,
  type ConversationSnapshot,
  type ThreadSource,
} from '../../src/conversation/index.js';
import { LlmError } from '../../src/index.js';
import { emit } from '../shared/events.js';
import { checkStorage } from '../shared/storage-setting.js';
import { ChatStorage } from './chat-storage.js';
import { Connector } from './connector.js';
import { lazyUser } from './lazy-user.js';
import type { OwnKey } from './own-key/own-key.js';
import type { ChatHost } from './types.js';

const empty: ConversationSnapshot = { title: '', messages: [], hasEarlier: false, status: 'idle' };

/** Messages that are read, and added to those on show, at a time. */
export const pageSize = 20;

/** Binds the threads, which know nothing of the DOM, to an element's settings, lifetime and rendering. */
export class Session implements ReactiveController {
  readonly storage: ChatStorage;
  readonly threads: Threads;
  readonly #host: ChatHost;
  readonly #connector = new Connector();
  readonly #growthListeners = new Set<(message: ConversationMessage) => void>();
  #given?: Conversation;
  #conversation?: Conversation;
  /** The storage's scope when the settings were last read, and when the open conversation was opened by them. */
  #readScope = '';
  #openedScope = '';
  #snapshot = empty;
  #unsubscribe?: () => void;

  /** @param onWait Hears that opening a conversation will take longer than reading it. */
  constructor(host: ChatHost, onWait: () => void) {
    this.#host = host;
    this.storage = new ChatStorage(host, this);
    this.threads = createThreads({
      settings: () => this.#readSettings(),
      user: lazyUser({ element: host, remembers: () => this.storage.usesDisk }, onWait),
      onReply: (reply) => emit(host, 'llm-reply', { reply }),
      onError: (error) => emit(host, 'llm-error', { error }),
    });
    this.threads.subscribe(({ conversation }) => {
      this.#follow(conversation);
      host.requestUpdate();
    });
    host.addController(this);
  }

  /** The page's own conversation, which is shown but never changed or closed. */
  get given(): Conversation | undefined {
    return this.#given;
  }

  get conversation(): Conversation | undefined {
    return this.#conversation;
  }

  /** The scope that the open conversation belongs to. The element's settings may be ahead of it. */
  get scope(): string {
    return this.#conversation === this.#given ? this.storage.scope : this.#openedScope;
  }

  get snapshot(): ConversationSnapshot {
    return this.#snapshot;
  }

  get isOpening(): boolean {
    return this.threads.getSnapshot().isOpening;
  }

  /** A failure that no message shows. */
  get error(): unknown {
    return this.threads.getSnapshot().error;
  }

  /** Nothing is shown because the device is offline, and so the user cannot be known. */
  get isAwaitingNetwork(): boolean {
    const { error } = this;
    return !this.#conversation && !navigator.onLine && error instanceof LlmError && error.code === 'network';
  }

  get ownKey(): OwnKey | undefined {
    return this.#connector.ownKey;
  }

  hostConnected(): void {
    if (this.#host.hasUpdated) void this.refresh();
  }

  hostDisconnected(): void {
    // Moving an element disconnects it too, but it is back before this timer runs.
    setTimeout(() => {
      if (!this.#host.isConnected) this.threads.close();
    });
  }

  hostUpdate(): void {
    const { chat, endpoint, provider, hasUpdated } = this.#host;
    const willOpenStore = !this.#given && Boolean(chat || endpoint || provider);
    // The database opens while the element draws itself for the first time.
    if (!hasUpdated && willOpenStore) this.storage.wake();
  }

  /** Shows the page's own conversation, or without one goes back to the element's threads. */
  give(conversation: Conversation | undefined): void {
    this.#given = conversation;
    if (this.#host.isConnected) void this.refresh();
  }

  /** Follows the element's settings. Where they name the same thread as before, it stays open. */
  async refresh(change: () => Promise<unknown> = this.threads.refresh): Promise<void> {
    await change();
    if (this.#isRemoved) this.threads.close();
    // The form that asks for a key may have come or gone, though the conversation is the same.
    this.#host.requestUpdate();
  }

  /** The conversation once it is open, unless the user has changed. Where it cannot be opened, the failure is shown. */
  async opened(): Promise<Conversation | undefined> {
    this.threads.dismissError();
    const checked = this.threads.checkUser({ beforeSend: true });
    await this.refresh(() => checked);
    const lacksSettings = !this.#conversation && !this.error && !this.isOpening && !this.#isRemoved;
    if (lacksSettings) {
      this.threads.fail(
        new LlmError('invalid_request', '<llm-chat> needs an endpoint, a provider or a chat.'),
      );
    }
    return this.#conversation && checked;
  }

  /** Hears a streaming message when nothing else has changed. The element does not render for such a change. */
  onGrowth(listener: (message: ConversationMessage) => void): void {
    this.#growthListeners.add(listener);
  }

  get #isRemoved(): boolean {
    return this.#host.hasUpdated && !this.#host.isConnected;
  }

  async #readSettings(): Promise<ThreadSource | undefined> {
    const { storage } = this;
    const { owner, agent, conversationId } = this.#host;
    const { scope } = storage;
    this.#readScope = scope;
    if (this.#given) return { conversation: this.#given };
    checkStorage(this.#host.storage);
    const chat = await this.#connector.connect(this.#host);
    if (!chat) return undefined;
    const nameFor = (user?: string) => `thread:${user ? `${user}/` : ''}${scope}`;
    const bookmark = {
      get: (user?: string) => storage.recall(nameFor(user)),
      set: (id: string, user?: string) => storage.remember(nameFor(user), id),
    };
    const id = conversationId || undefined;
    return { chat, store: storage.store, owner, anonymousOwner: agent ?? '', scope, bookmark, pageSize, id };
  }

  #follow(conversation: Conversation | undefined): void {
    if (conversation === this.#conversation) return;
    this.#unsubscribe?.();
    this.#conversation = conversation;
    this.#openedScope = this.#readScope;
    this.#snapshot = conversation?.getSnapshot() ?? empty;
    this.#unsubscribe = conversation?.subscribe((snapshot) => {
      const grown = grownMessage(this.#snapshot, snapshot);
      this.#snapshot = snapshot;
      if (grown) for (const listener of this.#growthListeners) listener(grown);
      else this.#host.requestUpdate();
    });
  }
}

/** The last message, where it is streaming in both snapshots and all else in them is the same. */
function grownMessage(
  before: ConversationSnapshot,
  now: ConversationSnapshot,
): ConversationMessage | undefined {
  const old = before.messages.at(-1);
  const last = now.messages.at(-1);
  const isStillStreaming = old?.state === 'streaming' && last?.state === 'streaming' && old.id === last.id;
  if (!isStillStreaming || now.messages.length !== before.messages.length) return undefined;

  const fields = ['title', 'status', 'saveError', 'fallback', 'isOffline', 'wasErased'] as const;
  const hasSameFields = fields.every((field) => now[field] === before[field]);
  // Middleware may rewrite an earlier step while a later one streams.
  const hasSameEarlier = now.messages.every(
    (message, index) => message === last || message === before.messages[index],
  );
  return hasSameFields && hasSameEarlier ? last : undefined;
}
