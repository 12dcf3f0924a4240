import { html, nothing } from 'lit';
import { waysOn, whyUnfinished, type ConversationMessage } from '../../../src/conversation/index.js';
import { describeFailure, isOutdated, renderError, renderNotice } from '../notice.js';
import { loadRich } from './lazy-parts.js';
import type { Row } from './row.js';

/** Says for good why a turn ended early, and on the last one offers a way to go on. */
export function renderEnding(row: Row) {
  const { words, session } = row;
  const step = row.turn.findLast(({ role }) => role === 'assistant');
  const reason = whyUnfinished(row.turn);
  if (!step || !reason) return step?.stopReason === 'content_filter' ? renderNotice(words.filtered) : nothing;

  const method = row.isLast ? waysOn(session.snapshot).goOn : undefined;
  const goOn = method && (() => session.threads.run((conversation) => conversation[method]()));
  if (reason === 'failed') return renderFailure(row, step, goOn);
  if (goOn)
    return renderNotice(
      words[reason],
      html`<button part="continue" @click=${goOn}>${words.continue}</button>`,
    );
  return renderNotice(words[reason === 'paused' ? 'unfinished' : reason]);
}

/** The button never waits, since a limit may be raised and a clock may be wrong. */
function renderFailure(row: Row, step: ConversationMessage, retry?: () => unknown) {
  const { host, words } = row;
  const { ownKey } = row.session;
  const stored = step.error ?? { message: '' };
  // The reload that an earlier page asked for has happened.
  const failure = isOutdated(stored) && !row.activeAt ? { message: stored.message } : stored;
  const text = describeFailure(words, failure, ownKey !== undefined);
  if (!retry) return renderError(words, { failure, text, action: nothing, isNews: false });

  const hint = loadRich(row)?.renderWait(row, step);
  const action = [
    failure.code === 'auth' ? ownKey?.renderChange(host, words) : nothing,
    isOutdated(failure) ? nothing : html`<button part="retry" @click=${retry}>${words.retry}</button>`,
  ];
  return renderError(words, { failure, text, hint, action, isNews: true });
}
