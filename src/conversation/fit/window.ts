import { applyCut, questionsIn, type Entry } from '../../client/history/cut.js';
import { moveCut } from '../../client/history/move-cut.js';
import { roomIn, tokensOf } from '../../client/history/tokens.js';
import type { HistorySetting, Overflow } from '../../core/history.js';
import type { ModelRequest, RemoteSettings } from '../../core/provider.js';
import type { Limits, StoredCut } from '../../storage/conversations/cut.js';
import { noteRoom } from '../summary/room.js';
import { measures } from './measures.js';
import type { PlacedMessages } from './place.js';

const defaultHistoryLimit = 1000;

/** The rest of a companion's largest request is for the fields around the messages. */
const shareOfBytes = 0.95;

/** One large message may take this many affordable windows beside the others. */
const windowsForOneMessage = 3;

/** More than the estimate's four, since JSON adds its own. */
const bytesForToken = 6;

/** Stands in where no limit is known. */
const largestWindow = 1_000_000;

/** All that is known beforehand of what one step's request may hold. */
export interface Window {
  /** False where the chat or its companion wants everything sent. */
  isOn: boolean;
  summarize: boolean;
  /** For a whole request. */
  wholeTokens: number;
  /** For the conversation's messages, in tokens. */
  maxTokens: number;
  affordableTokens: number;
  maxBytes: number;
  historyLimit?: number;
}

interface WindowSources {
  setting?: HistorySetting;
  remote?: RemoteSettings;
  request: ModelRequest;
  preface: PlacedMessages['preface'];
  historyLimit?: number;
  /** A summary goes along, even if no more are written. */
  hasSummary: boolean;
}

export function windowOf({
  setting,
  remote,
  request,
  preface,
  historyLimit,
  hasSummary,
}: WindowSources): Window {
  const own = setting || {};
  const granted = remote?.history || {};
  const whole = Math.min(own.maxTokens ?? Infinity, granted.maxTokens ?? Infinity);
  const prefaceTokens = tokensOf({ parts: preface.flatMap(({ parts }) => parts) });
  // A companion's owner pays for summaries, so a page cannot ask for them.
  const summarize = (remote ? granted : own).summarize ?? false;
  const summaryTokens = summarize || hasSummary ? noteRoom(whole) : 0;
  return {
    isOn: setting !== false && remote?.history !== false,
    summarize,
    wholeTokens: whole,
    maxTokens: roomIn(whole, request, prefaceTokens + summaryTokens),
    affordableTokens: granted.affordableTokens ?? Infinity,
    maxBytes: (remote?.requestBytes ?? Infinity) * shareOfBytes,
    historyLimit,
  };
}

/** Moves a cut as far as a window and the limits that a model has shown demand. Mostly that is not at all. */
export function fitWindow(entries: Entry[], last: StoredCut, window: Window, learnt: Limits = {}): StoredCut {
  let cut = limitMessages(entries, last, window);
  if (!window.isOn) return cut;
  const known: Limits = { tokens: window.maxTokens, bytes: window.maxBytes };
  const guessed: Limits = {
    ...learnt,
    tokens: Math.min(learnt.tokens ?? Infinity, affordable(applyCut(entries, cut), window)),
  };
  for (const kind of Object.keys(measures) as Overflow[]) {
    const [limit = Infinity, guess = Infinity] = [known[kind], guessed[kind]];
    if (guess < limit) cut = moveCut(entries, cut, guess, measures[kind], { isGuess: true });
    if (limit < Infinity) cut = moveCut(entries, cut, limit, measures[kind]);
  }
  return cut;
}

/** The tokens by which a summary, and the request for one, are sized. */
export function summaryWindowOf(window: Window, { tokens = largestWindow, bytes = Infinity }: Limits = {}) {
  const byBytes = Math.min(window.maxBytes, bytes) / bytesForToken;
  return Math.floor(Math.min(window.wholeTokens, window.affordableTokens, tokens, byBytes));
}

/** This window only saves money. A document that the visitor is asking about must not push all else out of it, nor fall out itself. */
function affordable(entries: Entry[], { affordableTokens }: Window): number {
  if (affordableTokens === Infinity) return Infinity;
  const largest = entries.reduce((most, [, message]) => Math.max(most, tokensOf(message)), 0);
  return affordableTokens + Math.min(largest, affordableTokens * windowsForOneMessage);
}

function limitMessages(
  entries: Entry[],
  cut: StoredCut,
  { isOn, summarize, historyLimit }: Window,
): StoredCut {
  const limit = historyLimit ?? (isOn ? defaultHistoryLimit : Infinity);
  const end = (entries.at(-1)?.[0] ?? 0) + 1;
  if (end - cut.from <= limit) return cut;
  // A limit that the caller has named is used to the full, unless each move would cost a summary.
  const count = historyLimit && !summarize ? limit : limit / 2;
  const questions = questionsIn(entries);
  const from = questions.find((depth) => depth >= end - count) ?? questions.at(-1) ?? 0;
  return from > cut.from ? { ...cut, from } : cut;
}
