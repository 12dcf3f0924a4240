import { html, nothing } from 'lit';
import type { ConversationMessage } from '../../../src/conversation/index.js';
import { renderError, renderNotice } from '../notice.js';
import { loadRich } from './lazy-parts.js';
import type { Row } from './row.js';
import { isAsking } from './turns.js';

const countdowns = new WeakMap<Row, ReturnType<typeof setTimeout>>();

/** Says why a turn ended early, and on the last one offers a way to go on. */
export function renderEnding(row: Row) {
  const { words, session } = row;
  const step = row.turn.findLast(({ role }) => role === 'assistant');
  if (!step) return nothing;
  const canAct = row.isLast && row.isIdle;
  if (step.state === 'failed') {
    return renderError(
      words,
      step.error ?? { message: '' },
      canAct ? renderWaysOut(row, step) : nothing,
      canAct,
    );
  }
  if (step.stopReason === 'content_filter') return renderNotice(words.filtered);
  const reason = canAct ? reasonToGoOn(row, step) : undefined;
  if (!reason) return nothing;
  const goOn = () => session.threads.run((conversation) => conversation.respond());
  return renderNotice(words[reason], html`<button part="continue" @click=${goOn}>${words.continue}</button>`);
}

function reasonToGoOn(
  { turn }: Row,
  step: ConversationMessage,
): 'stopped' | 'interrupted' | 'paused' | undefined {
  if (isAsking(step)) return undefined;
  if (step.state === 'stopped' || step.state === 'interrupted') return step.state;
  const endsOnTools = turn.at(-1) !== step || step.parts.some(({ type }) => type === 'tool-call');
  return endsOnTools || step.stopReason === 'max_tokens' ? 'paused' : undefined;
}

function renderWaysOut(row: Row, step: ConversationMessage) {
  const { session, host, words } = row;
  const changeKey = step.error?.code === 'auth' ? session.ownKey?.renderChange(host, words) : nothing;
  return [changeKey, renderRetry(row, step)];
}

function renderRetry(row: Row, step: ConversationMessage) {
  const { words, session } = row;
  const failedAt = Math.max(step.createdAt, row.activeAt);
  const allowedAt = failedAt + (step.error?.retryAfter ?? 0);
  const seconds = Math.ceil((allowedAt - Date.now()) / 1000);
  const mustWait = seconds > 0;
  const tick = () => {
    if (row.element.isConnected) row.requestUpdate();
  };
  clearTimeout(countdowns.get(row));
  if (mustWait) countdowns.set(row, setTimeout(tick, 1000));

  // A reply of several steps goes on instead, since starting over would run its tools a second time.
  const startsOver = row.turn.length === 1 && step.parts.length > 0;
  const retry = () =>
    session.threads.run((conversation) => (startsOver ? conversation.retry() : conversation.respond()));
  // The button waits and works without the part that words the wait.
  const waitLabel = mustWait ? loadRich(row)?.describeWait(row, seconds) : undefined;
  return html`<button part="retry" aria-disabled=${mustWait} @click=${mustWait ? nothing : retry}>
    ${waitLabel ?? words.retry}
  </button>`;
}
