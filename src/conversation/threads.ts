import type { MaybePromise } from '../core/async.js';
import { randomId } from '../core/bytes.js';
import { LlmError } from '../core/errors.js';
import type { Reply } from '../core/reply.js';
import { openConversation } from './conversation.js';
import type { Conversation, ConversationOptions } from './types.js';
import { isSignedInOwner } from './user/owners.js';
import type { CheckOptions, ThreadSource, UserFollower } from './user/types.js';

/** Milliseconds in which nobody signs out and in. A user whom a quicker check finds wrote what seemed anonymous. */
const quickestChange = 5000;

export interface ThreadsOptions {
  /** Read again by each `refresh()`, `open()` and `delete()`. Without settings, no conversation is open. */
  settings(this: void): MaybePromise<ThreadSource | undefined>;
  /** `followUser()` makes the threads belong to the user whom the chat's companion names. */
  user?: UserFollower;
  /** Hears each reply that `run()` gives. */
  onReply?(this: void, reply: Reply): void;
  /** Hears each failure, also one that a message shows. */
  onError?(this: void, error: unknown): void;
}

/** A new `store`, `owner`, `id` or `scope` starts over. A new `chat` keeps the conversation open. */
export interface ThreadSettings extends ConversationOptions {
  /** Tells apart two sets of settings that have the same store and owner, such as those of two agents. */
  scope?: string;
  /** With `user`: the owner where none is given and nobody is signed in. It also keeps a user's threads apart, as for two agents. */
  anonymousOwner?: string;
  /**
   * Keeps the id of the open conversation, to begin with it next time. It is not used beside an `id`.
   * `user` is the owner of a signed-in user's threads, and each should have a bookmark of their own.
   */
  bookmark?: { get(user?: string): string | undefined; set(id: string, user?: string): void };
}

/** Immutable. It changes when another conversation opens, and not with that conversation's messages. */
export interface ThreadsSnapshot {
  conversation?: Conversation;
  /** Whether the first conversation, or the first of a new user, is still being read. */
  isOpening: boolean;
  /** A failure that no message shows. */
  error?: unknown;
}

/** No method rejects. A failure goes to the snapshot's `error` and to `onError`. */
export interface Threads {
  getSnapshot(this: void): ThreadsSnapshot;
  subscribe(this: void, listener: (snapshot: ThreadsSnapshot) => void): () => void;
  /** Opens the conversation that fits the settings, also after `close()`. One that still fits stays open. */
  refresh(this: void): Promise<void>;
  /**
   * As `refresh()`, after asking the companion again who the user is. It gives the conversation for words that were
   * written before the call: none where the user is unknown or is now another.
   */
  checkUser(this: void, options?: CheckOptions): Promise<Conversation | undefined>;
  /** Goes to a conversation, or without an id to a new one. */
  open(this: void, id?: string): Promise<void>;
  /** Deletes a conversation. Where it is the open one, a new one takes its place. */
  delete(this: void, id: string): Promise<void>;
  /** Works on the open conversation. That conversation is not closed before the work ends, even if another opens. */
  run(this: void, work: (conversation: Conversation) => Promise<Reply | void>): Promise<Reply | undefined>;
  /** Reports a failure of your own in the same way. */
  fail(this: void, error: unknown): void;
  dismissError(this: void): void;
  /** Stops and closes the conversations that were opened here. Nothing opens again until `refresh()`. */
  close(this: void): void;
}

/** Keeps one conversation open for an interface. It does nothing until `refresh()` or `open()` is called. */
export function createThreads(options: ThreadsOptions): Threads {
  const listeners = new Set<(snapshot: ThreadsSnapshot) => void>();
  /** The conversations that were opened here and are not closed yet, each with the settings that it was opened by. */
  const owned = new Map<Conversation, ThreadSettings>();
  /** One entry for each piece of work under way, which may be in a conversation that was left. */
  const working: Conversation[] = [];
  let snapshot: ThreadsSnapshot = { isOpening: true };
  let chosen: { settings: ThreadSettings; id: string } | undefined;
  let queue = Promise.resolve();
  let openingError: unknown;
  let isClosed = false;
  /** Counts the times that what was on show had to go, so that a conversation being read just then is not shown. */
  let hidings = 0;

  function update(changes: Partial<ThreadsSnapshot>): void {
    const next = { ...snapshot, ...changes };
    const keys = Object.keys(changes) as (keyof ThreadsSnapshot)[];
    if (keys.every((key) => next[key] === snapshot[key])) return;
    snapshot = next;
    for (const listener of listeners) notify(listener, next);
  }

  function fail(error: unknown): void {
    update({ error });
    notify(options.onError, error);
  }

  /** Changes take turns, so that a slow one cannot undo a later one. */
  function enqueue(change: () => Promise<void>): Promise<void> {
    queue = queue.then(change).catch(fail);
    return queue;
  }

  async function follow(wantedId?: string): Promise<void> {
    if (isClosed) return;
    try {
      const hidingsBefore = hidings;
      const conversation = await find(wantedId);
      if (hidings !== hidingsBefore) {
        if (conversation) release(conversation);
        return await follow();
      }
      show(conversation);
      if (snapshot.error === openingError) update({ error: undefined });
    } catch (error) {
      // The old conversation must go, or the next message would reach the old owner or provider.
      show(undefined);
      openingError = error;
      fail(error);
    }
    // `close()` may have been called while the conversation was being read.
    if (isClosed) close();
  }

  function startOver(mustHide: boolean): void {
    if (mustHide) {
      hidings++;
      show(undefined, true);
    }
    void enqueue(follow);
  }

  async function find(wantedId?: string): Promise<Conversation | undefined> {
    const given = await options.settings();
    const settings = given && options.user ? await options.user.place(given, startOver) : given;
    if (!settings || 'conversation' in settings) return settings?.conversation;

    const bookmark = settings.id ? undefined : settings.bookmark;
    const currentId = chosen && isSamePlace(chosen.settings, settings) ? chosen.id : undefined;
    const id = wantedId || currentId || settings.id || (await readBookmark(settings)) || randomId();
    chosen = { settings, id };

    const conversation = findOwned(id, settings) ?? (await open({ ...settings, id }));
    conversation.chat = settings.chat;
    owned.set(conversation, settings);
    if (conversation !== snapshot.conversation) bookmark?.set(id);
    return conversation;
  }

  async function open(settings: ThreadSettings): Promise<Conversation> {
    const conversation = await openConversation(settings);
    const { owner } = conversation;
    conversation.subscribe(() => {
      if (conversation.owner === owner || conversation !== snapshot.conversation) return;
      // A user who signed in, in another tab, has taken the conversation over.
      chosen = undefined;
      startOver(true);
    });
    return conversation;
  }

  function findOwned(id: string, settings: ThreadSettings): Conversation | undefined {
    for (const [conversation, openedBy] of owned) {
      if (conversation.id === id && isSamePlace(openedBy, settings)) return conversation;
    }
    return undefined;
  }

  function show(conversation: Conversation | undefined, isOpening = isClosed): void {
    const before = snapshot.conversation;
    const error = conversation === before ? snapshot.error : undefined;
    update({ conversation, error, isOpening });
    if (before) release(before);
  }

  /** A conversation that was left stays open while its reply runs, so that the user can come back to it. */
  function release(conversation: Conversation): void {
    const isInUse = conversation === snapshot.conversation || working.includes(conversation);
    if (isInUse || !owned.has(conversation)) return;
    owned.delete(conversation);
    conversation.close();
  }

  function close(): void {
    isClosed = true;
    for (const conversation of owned.keys()) conversation.stop({ onlyHere: true });
    show(undefined);
    options.user?.close();
  }

  return {
    getSnapshot: () => snapshot,
    subscribe(listener) {
      listeners.add(listener);
      return () => listeners.delete(listener);
    },
    refresh() {
      isClosed = false;
      return enqueue(follow);
    },
    async checkUser(how) {
      const before = snapshot.conversation?.owner;
      const askedAt = Date.now();
      isClosed = false;
      void enqueue(async () => options.user?.check(how));
      await enqueue(follow);
      const { conversation } = snapshot;
      if (before === undefined || before === conversation?.owner) return conversation;
      const wasSignedInAlready = !isSignedInOwner(before) && Date.now() - askedAt < quickestChange;
      return wasSignedInAlready ? conversation : undefined;
    },
    open: (id) => enqueue(() => follow(id || randomId())),
    delete: (id) =>
      enqueue(async () => {
        const settings = await options.settings();
        if (!settings || 'conversation' in settings) throw noStore();
        await settings.store.delete(id);
        if (id === chosen?.id) await follow(randomId());
      }),
    async run(work) {
      const { conversation } = snapshot;
      if (!conversation) return undefined;
      working.push(conversation);
      try {
        const reply = (await work(conversation)) ?? undefined;
        if (reply) notify(options.onReply, reply);
        return reply;
      } catch (error) {
        if (isShownIn(conversation, error)) notify(options.onError, error);
        else fail(error);
        return undefined;
      } finally {
        working.splice(working.indexOf(conversation), 1);
        release(conversation);
      }
    },
    fail,
    dismissError: () => update({ error: undefined }),
    close,
  };
}

/** A bookmark outlives a change of owner, as when a user signs in and takes the conversation over. */
async function readBookmark({ bookmark, store, owner = '' }: ThreadSettings): Promise<string | undefined> {
  const id = bookmark?.get();
  const stored = id ? await store.get(id) : undefined;
  return stored && stored.owner !== owner ? undefined : id;
}

const isSamePlace = (a: ThreadSettings, b: ThreadSettings): boolean =>
  a.store === b.store && a.owner === b.owner && a.id === b.id && a.scope === b.scope;

/** A reply that failed carries its own error, which an interface shows in the reply's place. */
function isShownIn({ messages }: Conversation, error: unknown): boolean {
  const lastAnswer = messages.findLast(({ role }) => role === 'assistant');
  return error instanceof Error && lastAnswer?.error?.message === error.message;
}

/** A listener that throws is logged, and harms neither the other listeners nor the conversation. */
function notify<Value>(listener: ((value: Value) => void) | undefined, value: Value): void {
  try {
    listener?.(value);
  } catch (error) {
    console.error('A listener of createThreads failed.', error);
  }
}

const noStore = () => new LlmError('invalid_request', 'Deleting a conversation needs settings with a store.');
