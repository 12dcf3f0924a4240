import { toToolResult } from '../client/tool-result.js';
import { randomId } from '../core/bytes.js';
import { LlmError, messageOf } from '../core/errors.js';
import { toMediaPart } from '../core/media.js';
import {
  isFromUser,
  openCalls,
  partsOf,
  textMessage,
  textPart,
  type Part,
  type ToolResultPart,
} from '../core/messages.js';
import { errorResult, unansweredResult } from '../core/tool-outcome.js';
import { timestamp } from '../storage/database/database.js';
import { checkMessage } from './check-message.js';
import { replacing } from './doubts.js';
import type { ReplyOptions } from './reply.js';
import { readSummary } from './summary/read.js';
import { joinTabs } from './tabs.js';
import { createThread } from './thread.js';
import { newestBelow } from './tree.js';
import { addMessage, addResult, canPickUp, closeCalls, stateOfCall } from './turn.js';
import type { MessageRef, QueuedMessage } from '../storage/conversations/types.js';
import type {
  Conversation,
  ConversationMessage,
  ConversationOptions,
  ConversationSnapshot,
} from './types.js';

/** What `respond()` says to a model whose own words end the history. */
export const continuePrompt = 'Go on from where you stopped.';

/** Opens a stored conversation at its newest messages, or begins one. */
export async function openConversation(options: ConversationOptions): Promise<Conversation> {
  const { store, id = randomId(), owner = '', historyLimit, pageSize = 50 } = options;
  // A number would be stored under another key than its text, and no other tab would hear of it.
  if (!(store && options.chat && typeof id === 'string' && typeof owner === 'string'))
    throw refusal('A conversation needs a chat and a store, and text for id and owner.');
  if (![historyLimit ?? 1, pageSize].every((count) => count >= 1 && Math.floor(count) === count)) {
    throw refusal('historyLimit and pageSize must be whole numbers above 0.');
  }
  const listeners = new Set<(snapshot: ConversationSnapshot) => void>();
  let snapshot: ConversationSnapshot | undefined;
  let controller = new AbortController();
  let pendingReplies = 0;

  const thread = createThread({ store, id, owner, pageSize, onChange, onLoss: stopHere });

  const currentSettings = () => ({ chat: conversation.chat, signal: controller.signal, historyLimit });
  const tabs = joinTabs({ thread, store, id, currentSettings, stopHere });
  const { exclusively } = tabs;

  function getSnapshot(): ConversationSnapshot {
    const { info, path, saveError, isOffline = false, wasErased = false } = thread;
    return (snapshot ??= {
      title: info.title,
      messages: [...path],
      hasEarlier: !store.fallback && !!path[0]?.depth,
      status: currentStatus(),
      fallback: store.fallback,
      saveError,
      isOffline,
      wasErased,
    });
  }

  function currentStatus(): ConversationSnapshot['status'] {
    const { isRunning } = thread.info;
    if (isRunning && !thread.isHeld) return 'elsewhere';
    return isRunning || pendingReplies > 0 ? 'running' : 'idle';
  }

  let isNotifying = false;
  function onChange(): void {
    snapshot = undefined;
    if (isNotifying) return;
    isNotifying = true;
    queueMicrotask(() => {
      isNotifying = false;
      // Each listener is called on its own, so that one that throws is reported and harms no other.
      for (const each of listeners) queueMicrotask(() => listeners.has(each) && each(getSnapshot()));
    });
  }

  function stopHere(): void {
    controller.abort();
    controller = new AbortController();
  }

  /** Replies once `prepare` has changed the thread, unless it gives false. */
  async function reply(prepare: () => Promise<Partial<ReplyOptions> | false | void>) {
    const settings = currentSettings();
    pendingReplies++;
    onChange();
    try {
      return await exclusively(async () => {
        const changes = await prepare();
        return changes === false ? undefined : tabs.runReply({ ...settings, ...changes });
      });
    } finally {
      pendingReplies--;
      onChange();
    }
  }

  function find(messageId: string): ConversationMessage {
    const message = thread.path.findLast((each) => each.id === messageId);
    if (!message) throw unknownMessage(messageId);
    return message;
  }

  function userMessage(text: string, media: Part[]) {
    if (typeof text !== 'string' || !(text.trim() || media.length))
      throw refusal('A message needs text or an attachment.');
    const parts = text.trim() ? [textPart(text), ...media] : media;
    return { role: 'user' as const, parts, author: options.author ?? (thread.info.owner || undefined) };
  }

  async function switchTo(message: MessageRef): Promise<void> {
    await thread.save();
    const head = newestBelow(await store.read(id, message.depth), message.id);
    if (!head) throw unknownMessage(message.id);
    await thread.moveTo(head);
  }

  const conversation: Conversation = {
    id,
    chat: options.chat,
    get owner() {
      return thread.info.owner;
    },
    get messages() {
      return getSnapshot().messages;
    },
    getSnapshot,
    subscribe(listener) {
      listeners.add(listener);
      return () => listeners.delete(listener);
    },
    stop(options) {
      stopHere();
      const waitsForOtherTab = currentStatus() !== 'idle' && !thread.isHeld;
      if (waitsForOtherTab && !options?.onlyHere) void tabs.stopElsewhere();
    },
    send(text, ...media) {
      const mustWait = getSnapshot().status !== 'idle' && !tabs.isClosed();
      const place = { id: randomId(), createdAt: timestamp() };
      const compose = async () => ({
        ...place,
        ...userMessage(text, await Promise.all(media.map(toMediaPart))),
      });
      let message: Promise<QueuedMessage> | undefined;
      let isQueued = false;
      let stopWatching = () => {};
      const sent = reply(async () => {
        stopWatching();
        // A waiting message was deleted with its conversation, and must not bring that back.
        if (isQueued && !thread.path.length && !(await store.get(id))) return false;
        message ??= compose();
        return addMessage(thread, await message);
      });
      // The lock on the message's id tells other tabs that its sender lives. Where this write fails, its turn stores it.
      function storeAsWaiting(): void {
        stopWatching();
        store
          .lock(place.id, async () => {
            if (!message) {
              message = compose();
              isQueued = Boolean(await thread.queue(await message));
            }
            await sent;
          })
          .catch(() => {});
      }
      if (mustWait) storeAsWaiting();
      // A tab that was frozen learns only now that another is writing.
      else stopWatching = conversation.subscribe(({ status }) => status === 'elsewhere' && storeAsWaiting());
      return sent;
    },
    edit: (messageId, text) =>
      reply(async () => {
        const old = find(messageId);
        if (!isFromUser(old)) throw refusal("Only a user's message can be edited.");
        const edited = userMessage(text, partsOf(old.parts, 'media'));
        addMessage(thread, { ...edited, ...replacing(thread.path, old) }, old);
      }),
    respond: () =>
      reply(async () => {
        const last = thread.path.at(-1);
        const endsOnWords = last?.role === 'assistant' && last.parts.length > 0 && !openCalls([last]).length;
        // Many models refuse a history that ends on their own words.
        if (endsOnWords && !canPickUp(thread)) {
          thread.add({ ...textMessage('user', continuePrompt), isCorrection: true });
        }
      }),
    retry: () =>
      reply(async () => {
        const chat = conversation.chat.cache(false);
        // Starting over would pay for the answer again, or repeat a tool's effect.
        if (canPickUp(thread)) return { chat };
        if (!thread.path.some(isFromUser)) {
          const question = (await thread.outlineFrom(0)).findLast(isFromUser);
          await thread.extend(question?.depth ?? 0);
        }
        const asked = thread.path.findLastIndex(isFromUser);
        const first = thread.path.find((each, index) => index > asked && each.role === 'assistant');
        closeCalls(thread);
        // An attempt that never got a word is not worth a "1 of 2".
        if (first?.parts.length) {
          const summary = first.summary && { ...first.summary, usage: undefined };
          const fields = {
            author: chat.settings.key,
            cut: first.cut,
            summary,
            ...replacing(thread.path, first),
          };
          thread.add({ role: 'assistant', parts: [], ...fields }, first);
        }
        return { chat };
      }),
    approve: (callId, isApproved = true) =>
      reply(async () => {
        // Another tab, or a second click, may have answered already.
        if (stateOfCall(thread, callId) !== 'approval') return false;
        if (!isApproved) addResult(thread, unansweredResult(callId, 'declined'));
        return { approved: isApproved ? [callId] : [] };
      }),
    answer: (callId, value) =>
      reply(async () => {
        // Only the first answer counts, from whichever tab.
        if (stateOfCall(thread, callId) !== 'waiting') return false;
        return addResult(thread, await toAnswer(callId, await value));
      }),
    append: (message) => exclusively(() => addMessage(thread, checkMessage(message))),
    setMetadata: (messageId, metadata) =>
      exclusively(() => {
        const checked = checkMessage({ role: 'user', parts: [], metadata });
        thread.update(find(messageId), { metadata: checked.metadata });
      }),
    siblings: (messageId) => find(messageId).siblings,
    selectSibling: (messageId, index) =>
      exclusively(() => {
        const { depth, siblings } = find(messageId);
        const sibling = siblings.ids[index];
        if (!sibling) throw refusal(`There is no sibling ${index}: the message has ${siblings.count}.`);
        return switchTo({ id: sibling, depth });
      }),
    readSummary: () => readSummary(thread),
    loadEarlier: () => thread.extend(),
    async reveal(message) {
      await thread.extend(message.depth);
      if (!thread.path.some((each) => each.id === message.id)) await exclusively(() => switchTo(message));
    },
    rename(title) {
      thread.set({ title });
      return thread.save();
    },
    close() {
      tabs.close();
      listeners.clear();
      void thread.clear();
    },
  };

  try {
    await thread.load();
    if (owner && thread.info.owner !== owner) throw refusal(`The conversation "${id}" has another owner.`);
  } catch (error) {
    tabs.close();
    throw error;
  }
  await tabs.begin();
  return conversation;
}

async function toAnswer(callId: string, value: unknown): Promise<ToolResultPart> {
  if (value instanceof Error) return errorResult(callId, value.message);
  return toToolResult(callId, value).catch((error: unknown) => {
    throw error instanceof LlmError ? error : refusal(`The answer has no JSON form: ${messageOf(error)}`);
  });
}

const refusal = (message: string) => new LlmError('invalid_request', message);

const unknownMessage = (id: string) => refusal(`The message "${id}" is not in the conversation.`);
