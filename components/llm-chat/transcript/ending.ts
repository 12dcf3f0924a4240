import { html, nothing } from 'lit';
import type { ErrorCode } from '../../../src/core/errors.js';
import type { ConversationMessage } from '../../../src/conversation/types.js';
import { languageOf } from '../../shared/language.js';
import { renderError, renderNotice } from '../notice.js';
import type { Words } from '../strings.js';
import type { Row } from './row.js';

const countdowns = new WeakMap<Row, ReturnType<typeof setTimeout>>();

/** Says why a turn ended early, and on the last one offers a way to go on. */
export function renderEnding(row: Row) {
  const { words, session } = row.view;
  const canAct = row.isLast && row.isIdle;
  const step = row.turn.findLast(({ role }) => role === 'assistant');
  if (step?.state === 'failed') {
    const error: { code?: ErrorCode; message: string } = step.error ?? { message: '' };
    const actions = () => [
      error.code === 'auth' ? session.ownKey?.renderChange(row.view) : nothing,
      retryButton(row, step),
    ];
    return renderError(words, error, canAct ? actions() : nothing, canAct);
  }
  if (step?.stopReason === 'content_filter') return renderNotice(words.filtered);
  const reason = canAct && reasonToGoOn(row, words, step);
  if (!reason) return nothing;
  const goOn = () => session.run((conversation) => conversation.respond());
  return renderNotice(reason, html`<button part="continue" @click=${goOn}>${words.continue}</button>`);
}

function reasonToGoOn({ turn }: Row, words: Words, step?: ConversationMessage): string | undefined {
  if (!step || step.state === 'approval') return undefined;
  if (step.state === 'stopped' || step.state === 'interrupted') return words[step.state];
  const isOpen = turn.at(-1) !== step || step.parts.some(({ type }) => type === 'tool-call');
  return isOpen || step.stopReason === 'max_tokens' ? words.paused : undefined;
}

function retryButton(row: Row, step: ConversationMessage) {
  const { words, session, host } = row.view;
  const failedAt = Math.max(step.createdAt, row.activeAt);
  const seconds = Math.ceil((failedAt + (step.error?.retryAfter ?? 0) - Date.now()) / 1000);
  const mustWait = seconds > 0;
  clearTimeout(countdowns.get(row));
  const tick = () => row.element.isConnected && row.requestUpdate();
  if (mustWait) countdowns.set(row, setTimeout(tick, 1000));
  // Starting over would run the tools of earlier steps a second time.
  const startsOver = row.turn.length === 1 && step.parts.length;
  const retry = () => session.run((conversation) => conversation[startsOver ? 'retry' : 'respond']());
  return html`<button part="retry" aria-disabled=${mustWait} @click=${mustWait ? nothing : retry}>
    ${mustWait ? words.retryIn(formatWait(seconds, languageOf(host))) : words.retry}
  </button>`;
}

function formatWait(seconds: number, language: string): string {
  const [size, unit] = seconds > 5400 ? [3600, 'hour'] : seconds > 90 ? [60, 'minute'] : [1, 'second'];
  return new Intl.RelativeTimeFormat(language).format(Math.ceil(seconds / size), unit as 'hour');
}
