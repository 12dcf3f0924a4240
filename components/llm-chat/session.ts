import type { Chat } from '../../src/client/chat.js';
import { createClient } from '../../src/client/client.js';
import { randomId } from '../../src/core/bytes.js';
import { LlmError } from '../../src/core/errors.js';
import type { Provider } from '../../src/core/provider.js';
import type { Reply } from '../../src/core/reply.js';
import { companion } from '../../src/providers/companion/index.js';
import { openConversation } from '../../src/conversation/conversation.js';
import { indexedDbStore, memoryStore } from '../../src/storage/conversations/store.js';
import type { ConversationStore } from '../../src/storage/conversations/types.js';
import type { Conversation, ConversationSnapshot } from '../../src/conversation/types.js';
import { emit } from '../shared/events.js';
import { allowsDisk, checkStorage } from '../shared/storage-setting.js';
import type { OwnKey } from './own-key/own-key.js';
import { toTools } from '../shared/page-tools.js';
import type { ChatHost } from './types.js';
import { recall, remember } from './web-storage.js';

const empty: ConversationSnapshot = { title: '', messages: [], hasEarlier: false, status: 'idle' };

/** Messages that are read, and added to those on show, at a time. */
export const pageSize = 20;

let sharedStore: ConversationStore | undefined;

/** Keeps a conversation open that fits the element's properties, and does what is asked of it. */
export class Session {
  /** The page's own conversation, which is shown but never changed or closed. */
  given?: Conversation;
  conversation?: Conversation;
  snapshot = empty;
  /** Present where the visitor brings the key. */
  ownKey?: OwnKey;
  /** A failure that no message shows. */
  error?: unknown;
  /** Whether the stored messages are still being read. */
  isOpening = true;
  readonly #host: ChatHost;
  readonly #onSnapshot: (before: ConversationSnapshot) => void;
  /** One entry for each piece of work under way. It may be in a thread that is no longer shown. */
  readonly #working: Conversation[] = [];
  /** The conversations that this element opened and has not closed. */
  readonly #own = new Set<Conversation>();
  #ready: Promise<void> = Promise.resolve();
  #unsubscribe?: () => void;
  #memory?: ConversationStore;
  #provider?: [settings: string, Provider];
  #place?: string;
  #threadId = '';
  #openError?: unknown;

  constructor(host: ChatHost, onSnapshot: (before: ConversationSnapshot) => void) {
    this.#host = host;
    this.#onSnapshot = onSnapshot;
  }

  /** Not where `storage` is misspelt, since the page may have meant to keep things off the disk. */
  get usesDisk(): boolean {
    return allowsDisk(this.#host.storage);
  }

  get store(): ConversationStore {
    return this.usesDisk ? (sharedStore ??= indexedDbStore()) : (this.#memory ??= memoryStore());
  }

  get owner(): string | undefined {
    return this.#host.owner || this.#host.agent || undefined;
  }

  /** Tells this element's thread and draft from those of others on the site. */
  get scope(): string {
    const { owner, agent, chat, id, conversationId } = this.#host;
    return [owner, agent ?? chat?.settings.key, this.given?.id ?? (conversationId || id)].join('/');
  }

  recall(name: string): string | undefined {
    return this.usesDisk ? recall(`${name}:${this.scope}`) : undefined;
  }

  remember(name: string, value: string): void {
    if (this.usesDisk) remember(`${name}:${this.scope}`, value);
  }

  /** Has the database open in the background while the element draws itself for the first time. */
  wakeStore(): void {
    const { chat, endpoint, provider } = this.#host;
    if (!this.given && (chat || endpoint || provider)) this.store.list({ limit: 0 }).catch(() => {});
  }

  /** Follows the element's properties. Where they name the same thread as before, it stays open. */
  sync(): Promise<void> {
    return (this.#ready = this.#ready.then(async () => {
      try {
        await this.#open();
        if (this.error === this.#openError) this.error = undefined;
      } catch (error) {
        // Or a message would go to the owner or provider from before the change.
        this.#show(undefined);
        this.fail((this.#openError = error));
      }
      this.isOpening = false;
      this.#host.requestUpdate();
    }));
  }

  /** Goes to a thread, or to a new one. */
  select(id = randomId()): Promise<void> {
    this.#threadId = id;
    return this.sync();
  }

  /** The conversation, once it is open. Where it cannot be, the failure is shown. */
  async opened(): Promise<Conversation | undefined> {
    this.error = undefined;
    await this.sync();
    if (!this.conversation && !this.error && !this.#isRemoved) {
      this.fail(new LlmError('invalid_request', '<llm-chat> needs an endpoint, a provider or a chat.'));
    }
    return this.conversation;
  }

  /** Does something with the conversation, and tells the page how it went. Never rejects. */
  async run(work: (conversation: Conversation) => Promise<Reply | void>): Promise<Reply | undefined> {
    const { conversation } = this;
    if (!conversation) return undefined;
    this.#working.push(conversation);
    try {
      const reply = (await work(conversation)) ?? undefined;
      if (reply) emit(this.#host, 'llm-reply', { reply });
      return reply;
    } catch (error) {
      const shown = conversation.messages.findLast(({ role }) => role === 'assistant')?.error;
      this.fail(error, error instanceof Error && shown?.message === error.message);
      return undefined;
    } finally {
      this.#working.splice(this.#working.indexOf(conversation), 1);
      this.#release(conversation);
    }
  }

  fail(error: unknown, isShown?: boolean): void {
    if (!isShown) this.error = error;
    this.#host.requestUpdate();
    emit(this.#host, 'llm-error', { error });
  }

  /** Stops its own conversations' replies, and lets go of what it shows. */
  close(): void {
    for (const each of this.#own) each.stop();
    this.#show(undefined);
    this.isOpening = true;
  }

  async #open(): Promise<void> {
    const host = this.#host;
    if (this.given) return this.#show(this.given);
    checkStorage(host.storage);
    const chat = await this.#buildChat();
    if (!chat) return this.#show(undefined);

    const place = `${host.storage}:${this.scope}`;
    const isSamePlace = place === this.#place;
    if (!isSamePlace) this.#threadId = host.conversationId || this.recall('thread') || randomId();
    this.#place = place;
    const id = this.#threadId;
    let conversation = isSamePlace ? [...this.#own].findLast((each) => each.id === id) : undefined;
    conversation ??= await openConversation({ chat, store: this.store, id, owner: this.owner, pageSize });
    conversation.chat = chat;
    this.#own.add(conversation);
    if (conversation !== this.conversation && !host.conversationId) this.remember('thread', id);
    this.#show(conversation);
    // It was removed in the meantime.
    if (this.#isRemoved) this.close();
  }

  get #isRemoved(): boolean {
    return this.#host.hasUpdated && !this.#host.isConnected;
  }

  #show(conversation: Conversation | undefined): void {
    if (conversation === this.conversation) return;
    this.#unsubscribe?.();
    const before = this.conversation;
    this.conversation = conversation;
    if (before) this.#release(before);
    this.error = undefined;
    this.snapshot = conversation?.getSnapshot() ?? empty;
    this.#unsubscribe = conversation?.subscribe((snapshot) => {
      const old = this.snapshot;
      this.snapshot = snapshot;
      this.#onSnapshot(old);
    });
    this.#host.requestUpdate();
  }

  /** A thread that the visitor has left stays open while its reply runs, so that they can come back to it. */
  #release(conversation: Conversation): void {
    const isInUse = conversation === this.conversation || this.#working.includes(conversation);
    if (!isInUse && this.#own.delete(conversation)) conversation.close();
  }

  async #buildChat(): Promise<Chat | undefined> {
    const host = this.#host;
    const { endpoint, agent, provider, baseUrl, model, instructions, tools } = host;
    let { chat } = host;
    const settings = chat ? '' : JSON.stringify([endpoint, agent, provider, baseUrl]);
    if (settings !== this.#provider?.[0]) {
      this.#provider = this.ownKey = undefined;
      if (!chat && endpoint) {
        this.#provider = [settings, companion({ url: endpoint, agent })];
      } else if (!chat && provider) {
        const { loadOwnKey } = await import('./own-key/own-key.js');
        this.ownKey = await loadOwnKey(provider, baseUrl);
        this.#provider = [settings, this.ownKey.provider];
      }
    }
    chat ??= this.#provider && createClient({ providers: [this.#provider[1]] }).chat();
    if (model) chat = chat?.model(model);
    if (instructions) chat = chat?.instructions(instructions);
    return tools ? chat?.tools(toTools(tools)) : chat;
  }
}
