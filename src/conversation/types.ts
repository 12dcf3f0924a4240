import type { Chat } from '../client/chat.js';
import type { LlmError } from '../core/errors.js';
import type { JsonObject } from '../core/json.js';
import type { MediaInput } from '../core/media.js';
import type { Message } from '../core/messages.js';
import type { Reply } from '../core/reply.js';
import type { ConversationStore, MessageRef, StoredMessage } from '../storage/conversations/types.js';

export interface ConversationOptions {
  chat: Chat;
  store: ConversationStore;
  /** A new one where absent. Nothing is stored until the first message. */
  id?: string;
  owner?: string;
  /** Who writes the user's messages. The owner by default. */
  author?: string;
  /** The most messages that go to the model. Without it, a history that passes 1,000 is cut back to 500. */
  historyLimit?: number;
  /** How many messages are loaded at first, and by each `loadEarlier()`. 50 by default. */
  pageSize?: number;
}

/**
 * A tree of messages with one active path. Changes take turns, across tabs too. Those that ask the
 * model give its reply, give undefined where it was stopped, and reject where it failed.
 */
export interface Conversation {
  readonly id: string;
  /** Whose it is. Empty for nobody's. */
  readonly owner?: string;
  /** Assign to it at any time. A running reply keeps the one that it began with. */
  chat: Chat;
  /** The loaded end of the active path, oldest first. */
  readonly messages: readonly ConversationMessage[];
  getSnapshot(this: void): ConversationSnapshot;
  subscribe(this: void, listener: (snapshot: ConversationSnapshot) => void): () => void;
  send(text: string, ...media: MediaInput[]): Promise<Reply | undefined>;
  /** Asks the model without a new user message. It also goes on after a reply that did not finish. */
  respond(): Promise<Reply | undefined>;
  /** Answers the last user message again, past the cache, as a sibling of the last reply. A reply whose connection was lost is picked up instead. */
  retry(): Promise<Reply | undefined>;
  /** Branches at a user message. Its attachments stay. */
  edit(messageId: string, text: string): Promise<Reply | undefined>;
  approve(callId: string, isApproved?: boolean): Promise<Reply | undefined>;
  /** Gives the result of a `waiting` call, as anything that a tool may return, and goes on. Only the first answer counts. */
  answer(callId: string, value: unknown): Promise<Reply | undefined>;
  /** Replaces the `metadata` of a loaded message. */
  setMetadata(messageId: string, metadata: JsonObject | undefined): Promise<void>;
  /** Adds a message without asking the model. The `state` `stopped` or `interrupted` marks it as unfinished. */
  append(message: Message & Partial<Pick<StoredMessage, 'author' | 'state'>>): Promise<void>;
  /** Stops the running reply, in whichever tab, and those that wait here. With `onlyHere`, another tab's goes on. */
  stop(options?: { onlyHere?: boolean }): void;
  siblings(messageId: string): Siblings;
  /** Makes the path go through the sibling at `index`, down to its newest message. */
  selectSibling(messageId: string, index: number): Promise<void>;
  loadEarlier(): Promise<void>;
  /** The summary that the model has of the turns that it no longer sees, also where its message is not loaded. */
  readSummary?(): Promise<string | undefined>;
  /** Loads back to a message, such as a search hit, and switches to its branch if need be. */
  reveal(message: MessageRef): Promise<void>;
  rename(title: string): Promise<void>;
  /** Drops listeners and messages. A running reply is still finished and stored, unless you `stop()` it. */
  close(): void;
}

/** Immutable. A message that did not change is the same object in the next snapshot. */
export interface ConversationSnapshot {
  /** The start of the first user message, until it is renamed. */
  title: string;
  messages: readonly ConversationMessage[];
  hasEarlier: boolean;
  /** `elsewhere`: another tab is writing a reply. */
  status: 'idle' | 'running' | 'elsewhere';
  /** The running reply waits for the network, and goes on when that returns. */
  isOffline?: boolean;
  /** Messages that were shown here have left the store: they were deleted elsewhere, or the site's data was cleared. It lasts until the next change. */
  wasErased?: boolean;
  /** IndexedDB cannot be used, so nothing outlives the page. */
  fallback?: LlmError;
  /** Something shown here is not stored. Saving is tried again with the next change. */
  saveError?: LlmError;
}

export interface ConversationMessage extends StoredMessage {
  siblings: Siblings;
}

export interface Siblings {
  /** From 0, so "2 of 3" is index 1. */
  index: number;
  count: number;
  /** Oldest first, the message's own included. */
  ids: string[];
}
