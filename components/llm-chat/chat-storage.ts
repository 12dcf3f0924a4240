import { indexedDbStore, memoryStore, type ConversationStore } from '../../src/conversation/index.js';
import { allowsDisk } from '../shared/storage-setting.js';
import type { Session } from './session.js';
import type { ChatHost } from './types.js';
import { recall, remember, type Area } from './web-storage.js';

type Shown = Pick<Session, 'given' | 'conversation'>;

let sharedStore: ConversationStore | undefined;

/** Where an element keeps its conversations, its draft and its current thread, and under which names. */
export class ChatStorage {
  readonly #host: ChatHost;
  readonly #shown: Shown;
  #memory?: ConversationStore;

  constructor(host: ChatHost, shown: Shown) {
    this.#host = host;
    this.#shown = shown;
  }

  /** False where `storage` is misspelt too, since the page may have meant to keep things off the disk. */
  get usesDisk(): boolean {
    return allowsDisk(this.#host.storage);
  }

  get store(): ConversationStore {
    if (this.usesDisk) return (sharedStore ??= indexedDbStore());
    return (this.#memory ??= memoryStore());
  }

  /** Whose threads are on show. It follows the signed-in user, and means nothing until a conversation is open. */
  get owner(): string | undefined {
    return this.#shown.conversation?.owner || this.#host.owner || this.#host.agent || undefined;
  }

  /** Tells this element's thread and draft from those of others on the site. */
  get scope(): string {
    const { owner, agent, chat, id, conversationId } = this.#host;
    const agentKey = agent ?? chat?.settings.key;
    const place = this.#shown.given?.id ?? (conversationId || id);
    return [owner, agentKey, place].join('/');
  }

  recall(name: string, areas?: Area[]): string | undefined {
    return this.usesDisk ? recall(name, areas) : undefined;
  }

  remember(name: string, value: string, areas?: Area[]): void {
    if (this.usesDisk) remember(name, value, areas);
  }

  /** Opens the database in the background. A failure shows later, when a conversation is opened. */
  wake(): void {
    this.store.list({ limit: 0 }).catch(() => {});
  }
}
