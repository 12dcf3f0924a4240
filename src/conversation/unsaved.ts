import { fromBase64 } from '../core/bytes.js';
import { mediaData } from '../core/content.js';
import type { Message } from '../core/messages.js';
import { withoutAttachments } from './attachments.js';
import type { ConversationInfo, StoreChange, StoredMessage } from '../storage/conversations/types.js';

/** What one write carries. */
interface Batch {
  change: StoreChange;
  /** Call it once the write has succeeded. What changed again in the meantime stays unsaved. */
  markSaved(): void;
}

/** The changes to a conversation that its store does not have yet. */
export class Unsaved {
  #info?: Partial<ConversationInfo>;
  readonly #messages = new Map<string, StoredMessage>();
  /** The bytes of each message's media, by the message's id. */
  readonly #files = new Map<string, Uint8Array[]>();
  /** The messages whose files the store has refused, and is not offered again for now. */
  readonly #refused = new Set<string>();
  /** The messages whose stored files are no longer theirs, and must go even where the new ones find no room. */
  readonly #outdated = new Set<string>();

  get info(): Partial<ConversationInfo> | undefined {
    return this.#info;
  }

  get hasMessages(): boolean {
    return this.#messages.size > 0;
  }

  get hasFiles(): boolean {
    return this.#files.size > 0;
  }

  addInfo(changes: Partial<ConversationInfo>): void {
    this.#info = { ...this.#info, ...changes };
  }

  /** `old` is the message before this change. Media that it had too are not written again with each word. */
  addMessage(message: StoredMessage, old?: Message): void {
    const data = mediaData(message.parts);
    const oldData = mediaData(old?.parts ?? []);
    const keepsOldMedia = oldData.every((each, index) => each === data[index]);
    if (!keepsOldMedia) this.dropFiles(message.id);
    const hasNewMedia = data.length > (keepsOldMedia ? oldData.length : 0);
    if (hasNewMedia) {
      this.#files.set(message.id, data.map(fromBase64));
      this.#refused.delete(message.id);
    }
    this.#messages.set(message.id, withoutAttachments(message));
  }

  /** Empties a message's stored files in the write that stores the message. */
  dropFiles(messageId: string): void {
    this.#files.delete(messageId);
    this.#outdated.add(messageId);
  }

  /** The ids of the messages whose files are worth a try. */
  offeredFiles(): string[] {
    return [...this.#files.keys()].filter((messageId) => !this.#refused.has(messageId));
  }

  markRefused(messageIds: string[]): void {
    for (const messageId of messageIds) this.#refused.add(messageId);
  }

  offerFilesAgain(): void {
    this.#refused.clear();
  }

  /** All the text that is unsaved, and the files of the messages that `withFilesOf` names. */
  batch(withFilesOf: string[]): Batch {
    const info = this.#info;
    const messages = [...this.#messages.values()];
    const files = [...this.#files].filter(([messageId]) => withFilesOf.includes(messageId));
    const attachments = new Map(files);
    for (const messageId of this.#outdated) {
      if (!attachments.has(messageId)) attachments.set(messageId, []);
    }
    return {
      change: { info: info ?? {}, messages, attachments: [...attachments] },
      markSaved: () => {
        if (this.#info === info) this.#info = undefined;
        for (const message of messages) {
          if (this.#messages.get(message.id) !== message) continue;
          this.#messages.delete(message.id);
          this.#outdated.delete(message.id);
        }
        for (const [messageId, bytes] of files) {
          if (this.#files.get(messageId) === bytes) this.#files.delete(messageId);
        }
      },
    };
  }
}
