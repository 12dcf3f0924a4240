import { abortable } from '../core/async.js';
import { throwIfAborted } from '../core/errors.js';
import { partsOf, textOf } from '../core/messages.js';
import type {
  ConversationInfo,
  ConversationStore,
  MessageRef,
  StoredMessage,
} from '../storage/conversations/types.js';

export interface SearchOptions {
  /** Without it, the conversations that have no owner. */
  owner?: string;
  /** Search this conversation alone. */
  id?: string;
  /** 20 by default. */
  limit?: number;
  /** Ends the search at once, with the error `aborted`. Nothing more is read. */
  signal?: AbortSignal;
}

export interface SearchHit {
  conversation: ConversationInfo;
  /** For `reveal()`. Absent where only the title matches. */
  message?: MessageRef;
  /** Plain text around the match. */
  excerpt: string;
}

/** Depths read at a time, so that a long conversation does not hold up the page. */
const stretch = 500;

/** Finds messages, on any branch, that hold every word of the query, whatever their case and Latin accents. */
export async function searchConversations(
  store: ConversationStore,
  query: string,
  { owner, id, limit = 20, signal = new AbortController().signal }: SearchOptions = {},
): Promise<SearchHit[]> {
  const words = wordPatterns(query);
  if (!words.length) return [];
  const list = async () =>
    id === undefined ? store.list({ owner, limit: Infinity }) : [await store.get(id)];
  throwIfAborted(signal);
  const conversations = await abortable(list(), signal);
  const hits: SearchHit[] = [];
  for (const conversation of conversations) {
    if (!conversation || hits.length >= limit) break;
    const found = await searchOne(store, conversation, words, signal);
    for (const hit of found.slice(0, limit - hits.length)) hits.push(hit);
  }
  return hits;
}

function wordPatterns(query: string): RegExp[] {
  const words = fold(query.normalize()).match(/\S+/g) ?? [];
  const escaped = words.map((word) => word.replace(/[$()*+.?[\\\]^{|}]/g, '\\$&'));
  return escaped.map((word) => new RegExp(word, 'iu'));
}

/** The messages that match, the latest first, or else the title where that matches. */
async function searchOne(
  store: ConversationStore,
  conversation: ConversationInfo,
  words: RegExp[],
  signal: AbortSignal,
): Promise<SearchHit[]> {
  const hits: SearchHit[] = [];
  for (let from = 0; ; from += stretch) {
    throwIfAborted(signal);
    const messages = await abortable(store.read(conversation.id, from, from + stretch - 1), signal);
    for (const message of messages) {
      const excerpt = excerptOf(readableText(message), words);
      if (excerpt) hits.push({ conversation, message: { id: message.id, depth: message.depth }, excerpt });
    }
    // Each depth up to the last has a message, so a stretch with fewer is the last.
    if (messages.length < stretch) break;
  }
  if (hits.length) return hits.reverse();
  const excerpt = excerptOf(conversation.title, words);
  return excerpt ? [{ conversation, excerpt }] : [];
}

function readableText({ parts, isCorrection }: StoredMessage): string {
  if (isCorrection) return '';
  const fileNames = partsOf(parts, 'media').map((part) => part.name ?? '');
  return [textOf(parts), ...fileNames].join(' ');
}

/** Takes the accents off Latin letters. The length stays, so a place in it is a place in the text. */
const fold = (text: string) =>
  text.replace(/[\u00c0-\u024f\u1e00-\u1eff]/g, (letter) => letter.normalize('NFD')[0]!);

function excerptOf(source: string, words: RegExp[]): string | undefined {
  const text = source.normalize();
  const folded = fold(text);
  if (!words.every((word) => word.test(folded))) return undefined;
  const start = Math.max(folded.search(words[0]!) - 40, 0);
  const end = start + 160;
  // With the u flag, \p{Cs} is half a character that the cut has left alone.
  const middle = text
    .slice(start, end)
    .replace(/\p{Cs}/gu, '')
    .replace(/\s+/g, ' ')
    .trim();
  const opening = start > 0 ? '…' : '';
  const closing = text.slice(end).trim() ? '…' : '';
  return opening + middle + closing;
}
