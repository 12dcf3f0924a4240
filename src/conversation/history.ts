import { leftOut, mapContent } from '../core/content.js';
import { cutText } from '../core/cut-text.js';
import type { ErrorCode } from '../core/errors.js';
import { isFromUser, textPart, type MediaPart, type Message, type TextPart } from '../core/messages.js';
import type { StoredMessage } from '../storage/conversations/types.js';
import { noteOn } from './doubts.js';

/** Characters that stay of a text which was refused. */
const refusedLength = 2000;

/** The failures that the size or the content of a message can cause. */
const refusalCodes: (ErrorCode | undefined)[] = ['invalid_request', 'context_length', 'limit', 'quota'];

/** The messages that a reply is asked with. */
export function toHistory(path: readonly StoredMessage[], limit: number): Message[] {
  const finished = path.map(withNotes).filter(({ state }) => state !== 'streaming');
  const recent = finished.slice(startOf(finished, limit));
  return shortenRefused(recent).filter(({ parts }) => parts.length);
}

/** The notes on replaced calls go with the question, whether it or its reply is the new version. */
function withNotes(message: StoredMessage, index: number, path: readonly StoredMessage[]): StoredMessage {
  if (!isFromUser(message)) return message;
  const reply = path[index + 1]?.role === 'assistant' ? path[index + 1] : undefined;
  const calls = [message, reply].flatMap((each) => each?.replacedCalls ?? []);
  return calls.length ? { ...message, parts: [...message.parts, ...calls.map(noteOn)] } : message;
}

/** A history that is cut begins at a user's message, so that no result loses its call. */
function startOf(path: StoredMessage[], limit: number): number {
  const oldestDepth = (path.at(-1)?.depth ?? 0) + 1 - limit;
  if (oldestDepth <= 0) return 0;
  const firstWithinLimit = path.findIndex((each) => each.depth >= oldestDepth && isFromUser(each));
  if (firstWithinLimit >= 0) return firstWithinLimit;
  const lastQuestion = path.findLastIndex(isFromUser);
  return lastQuestion >= 0 ? lastQuestion : path.findIndex(({ role }) => role !== 'tool');
}

/** What was refused for its size or content would fail each later request too, so it loses its files and its bulk. */
function shortenRefused(path: StoredMessage[]): StoredMessage[] {
  const newestFirst: StoredMessage[] = [];
  let isRefused = false;
  for (const message of path.toReversed()) {
    const { role, parts } = message;
    // A model that answered has taken all that came before.
    if (role === 'assistant' && parts.length) isRefused = false;
    else if (role === 'assistant' && wasRefused(message)) isRefused = true;
    const mustShrink = isRefused && (role === 'user' || role === 'tool');
    newestFirst.push(mustShrink ? { ...message, parts: mapContent(parts, shorten) } : message);
  }
  return newestFirst.reverse();
}

/** A failure that names a time to try again was not the message's fault. */
const wasRefused = ({ error }: StoredMessage) => refusalCodes.includes(error?.code) && !error?.retryAfter;

function shorten(part: TextPart | MediaPart): TextPart {
  if (part.type === 'media') return leftOut(part);
  if (part.text.length <= refusedLength) return part;
  return textPart(`${cutText(part.text, refusedLength)} [The rest was left out]`);
}
