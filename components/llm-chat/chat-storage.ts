import { indexedDbStore, memoryStore, type ConversationStore } from '../../src/conversation/index.js';
import { allowsDisk } from '../shared/storage-setting.js';
import type { ChatHost } from './types.js';
import { recall, remember } from './web-storage.js';

/** `files` only says that a draft has files. The files themselves are in IndexedDB. */
type Note = 'thread' | 'draft' | 'files';

let sharedStore: ConversationStore | undefined;

/** Where an element keeps its conversations, its draft and its current thread, and under which names. */
export class ChatStorage {
  readonly #host: ChatHost;
  readonly #givenId: () => string | undefined;
  #memory?: ConversationStore;

  /** @param givenId Gives the id of the page's own conversation, if the element shows one. */
  constructor(host: ChatHost, givenId: () => string | undefined) {
    this.#host = host;
    this.#givenId = givenId;
  }

  /** False where `storage` is misspelt too, since the page may have meant to keep things off the disk. */
  get usesDisk(): boolean {
    return allowsDisk(this.#host.storage);
  }

  get store(): ConversationStore {
    if (this.usesDisk) return (sharedStore ??= indexedDbStore());
    return (this.#memory ??= memoryStore());
  }

  get owner(): string | undefined {
    return this.#host.owner || this.#host.agent || undefined;
  }

  /** Tells this element's thread and draft from those of others on the site. */
  get scope(): string {
    const { owner, agent, chat, id, conversationId } = this.#host;
    const agentKey = agent ?? chat?.settings.key;
    const place = this.#givenId() ?? (conversationId || id);
    return [owner, agentKey, place].join('/');
  }

  recall(note: Note, scope = this.scope): string | undefined {
    return this.usesDisk ? recall(`${note}:${scope}`) : undefined;
  }

  remember(note: Note, value: string, scope = this.scope): void {
    if (this.usesDisk) remember(`${note}:${scope}`, value);
  }

  /** Opens the database in the background. A failure shows later, when a conversation is opened. */
  wake(): void {
    this.store.list({ limit: 0 }).catch(() => {});
  }
}
