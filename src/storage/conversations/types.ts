import type { ErrorCode, LlmError } from '../../core/errors.js';
import type { Citation, Message, ToolCall } from '../../core/messages.js';
import type { StopReason } from '../../core/reply.js';
import type { Usage } from '../../core/usage.js';
import type { StoredCut, StoredSummary } from './cut.js';

export type MessageState = 'complete' | 'streaming' | 'approval' | 'stopped' | 'interrupted' | 'failed';

/** What a user's message had too much of, where it was refused even with all else cut. */
export type Oversized = 'text' | 'files' | 'images';

export interface MessageRef {
  id: string;
  /** How many messages come before it on its path. */
  depth: number;
}

/** A reply is an assistant message for each step, with a tool message after each that made calls. */
export interface StoredMessage extends Message, MessageRef {
  parentId?: string;
  /** For a reply, the agent's key. */
  author?: string;
  createdAt: number;
  /** Counts its changes. */
  revision: number;
  /** Other than `complete` only on an assistant's message, which may then have no parts. */
  state: MessageState;
  error?: {
    code?: ErrorCode;
    message: string;
    status?: number;
    retryable?: boolean;
    retryAfter?: number;
    oversized?: Oversized;
  };
  /** Its calls that are under way. One that is `writing` is not among the parts yet. */
  activeCalls?: ActiveCall[];
  stopReason?: StopReason;
  citations?: Citation[];
  usage?: Usage;
  /** Names an unfinished answer on the companion that has it. */
  resumeId?: string;
  /** The id of the request for an unfinished answer. A page that sends it again is not charged again. */
  requestId?: string;
  /** Calls of the version that this message replaced, which may have taken effect. */
  replacedCalls?: ToolCall[];
  /** What the model did not get of the messages before this one. Absent until a conversation is first cut. */
  cut?: StoredCut;
  /** With `history.summarize`, on each message at which more turns were left out. */
  summary?: StoredSummary;
  /** Middleware took this message back. It has no parts, and belongs to no path. */
  isDiscarded?: boolean;
}

export interface ActiveCall {
  id: string;
  name: string;
  /** A `waiting` call is for a tool without `run`, and `conversation.answer()` gives its result. */
  state: 'writing' | 'approval' | 'running' | 'waiting';
  /** What a running tool last gave to `progress`. */
  progress?: unknown;
}

export interface ConversationInfo {
  id: string;
  /** Empty for none. */
  owner: string;
  title: string;
  createdAt: number;
  updatedAt: number;
  /** Counts its writes. */
  revision: number;
  /** The end of the active path. */
  head?: MessageRef;
  /** A reply was begun and has not been ended. */
  isRunning?: boolean;
  /** The name of a lock that the tab which writes the running reply holds. */
  writerId?: string;
  /** Another tab has asked for the running reply to be stopped. */
  isStopping?: boolean;
  /** The name of its lock, once a tab that did not answer has lost the first. That one's name is `id`. */
  lockId?: string;
  /** Sent while a reply ran, and not in the tree yet. Oldest first. */
  queued?: QueuedMessage[];
  /** What the last tab to write has changed, so that other tabs need read no more than that. */
  recentWrites?: RecentWrites;
}

/** The writes after the revision `after`, up to and with `upTo`, changed no message before `depth`. */
export interface RecentWrites {
  after: number;
  upTo: number;
  depth: number;
}

/** It keeps its id, and so its attachments, when it joins the tree. */
export type QueuedMessage = Pick<StoredMessage, 'id' | 'role' | 'parts' | 'author' | 'createdAt'>;

export interface ListOptions {
  /** Without it, the conversations that have no owner. */
  owner?: string;
  /** 50 by default. */
  limit?: number;
  /** The last entry of the page before. */
  after?: ConversationInfo;
}

export interface StoreChange {
  /** Each field replaces the stored one, and one that is `undefined` clears it. The store itself keeps `revision` and `queued`. */
  info: Partial<ConversationInfo>;
  /** What to begin with where the conversation does not exist. Without it, nothing is written then. */
  create?: ConversationInfo;
  /** The lock that the writer holds. Where the conversation has another by now, nothing is written. */
  lockId?: string;
  /** Each replaces the message with its id, and is kept with every field. Their media parts have an empty `data`. */
  messages?: StoredMessage[];
  /** These join the conversation's `queued`. One leaves it in the write that has its id in `messages`. */
  queued?: QueuedMessage[];
  /** A message's id, and the bytes of its media in order. They replace those that the message had. */
  attachments?: [string, Uint8Array[]][];
}

/** Where conversations live. `conversationStoreContract` in `llm-elements/testing` tests a store of your own. */
export interface ConversationStore {
  /** Why it has fallen back to memory, if it has. */
  readonly fallback?: LlmError;
  /** Newest first. */
  list(options?: ListOptions): Promise<ConversationInfo[]>;
  get(id: string): Promise<ConversationInfo | undefined>;
  rename(id: string, title: string): Promise<void>;
  delete(id: string): Promise<void>;
  /** Hears the id of each conversation that changes, in any tab. Call the result to stop. */
  watch(listener: (id: string) => void): () => void;
  /** The messages of every branch from one depth to another, both included, by depth. */
  read(id: string, from?: number, to?: number): Promise<StoredMessage[]>;
  attachments(id: string, messageId: string): Promise<Uint8Array[] | undefined>;
  /** All or nothing. Gives the conversation as it is now. */
  write(id: string, change: StoreChange): Promise<ConversationInfo | undefined>;
  /** Runs `work` once nobody else, in any tab, holds the id, which is a conversation's, its `lockId`, its `writerId` or a queued message's. */
  lock<Result>(id: string, work: () => Promise<Result>): Promise<Result>;
}
