import { html, nothing } from 'lit';
import type { ConversationMessage } from '../../../src/conversation/index.js';
import { languageOf } from '../../shared/language.js';
import { allWords } from '../later-strings.js';
import { renderNotice } from '../notice.js';
import type { Row } from '../transcript/row.js';

/** Milliseconds without a word after which the visitor is told that the model is slow. */
const slowAfter = 15_000;

const timers = new WeakMap<Row, ReturnType<typeof setTimeout>>();

/** Counts down the wait that a failure asked for. */
export function renderWait(row: Row, { createdAt, error }: ConversationMessage) {
  const now = Date.now();
  const failedAt = Math.max(createdAt, row.activeAt);
  const seconds = Math.ceil((failedAt + (error?.retryAfter ?? 0) - now) / 1000);
  // A failure that is dated well ahead was stored under a wrong clock, so its wait is not known.
  const isKnown = error?.retryAfter !== undefined && failedAt < now + 1000;
  if (!isKnown || seconds <= 0) return nothing;
  drawAgain(row, 1000);
  const wait = formatWait(seconds, languageOf(row.host));
  return html`<small part="wait">${allWords(row.words).retryIn(wait)}</small>`;
}

/** For a row that is under way. A running tool and a lost network have signs of their own. */
export function renderSlowness(row: Row) {
  const { state, summary } = row.turn.at(-1)!;
  if (state !== 'streaming') return nothing;
  if (summary?.isRenewing)
    return html`<div part="notice summarizing" role="status">${allWords(row.words).summarizing}</div>`;
  const left = row.activeAt + slowAfter - Date.now();
  if (left <= 0) return renderNotice(allWords(row.words).slow, nothing, 'status');
  drawAgain(row, left);
  return nothing;
}

function drawAgain(row: Row, milliseconds: number): void {
  clearTimeout(timers.get(row));
  // The timer must not keep a chat that was removed in memory.
  timers.set(row, setTimeout(drawIfShown, milliseconds, new WeakRef(row)));
}

function drawIfShown(reference: WeakRef<Row>): void {
  const row = reference.deref();
  if (row?.element.isConnected) row.requestUpdate();
}

function formatWait(seconds: number, language: string): string {
  const relative = new Intl.RelativeTimeFormat(language);
  const minutes = seconds / 60;
  if (minutes > 90) return relative.format(Math.ceil(minutes / 60), 'hour');
  if (seconds > 90) return relative.format(Math.ceil(minutes), 'minute');
  return relative.format(seconds, 'second');
}
