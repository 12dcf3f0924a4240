import { html, nothing } from 'lit';
import { waysOn } from '../../../src/conversation/index.js';
import { textOf } from '../../../src/index.js';
import { copyText } from '../../shared/clipboard.js';
import {
  backIcon,
  checkIcon,
  copyIcon,
  editIcon,
  forwardIcon,
  iconButton,
  retryIcon,
} from '../../shared/icons.js';
import { allWords } from '../later-strings.js';
import type { Row } from '../transcript/row.js';
import { stepsOf } from '../transcript/turns.js';
import { callsAtRisk, renderDoubt } from './doubt.js';
import { beginEditing } from './editor.js';
import { isOpenIn, setOpenIn } from './opened.js';

/** Milliseconds for which the copy button says that it has copied. */
const confirmationTime = 2000;

export function renderActions(row: Row) {
  if (row.isLast && isOpenIn(row, 'regenerate')) return renderConfirmation(row);
  const buttons = [
    renderVersions(row),
    renderCopy(row),
    row.isUser ? renderEdit(row) : renderRegenerate(row),
  ];
  const isEmpty = buttons.every((button) => button === nothing);
  return isEmpty ? nothing : html`<div part="actions">${buttons}</div>`;
}

function renderCopy(row: Row) {
  const { turn, isUser } = row;
  const messages = isUser ? [turn[0]] : stepsOf(turn);
  const texts = messages.map(({ parts }) => textOf(parts)).filter(Boolean);
  const isAsking = turn.some(({ activeCalls }) => activeCalls?.some(({ state }) => state !== 'running'));
  if (!texts.length || isAsking) return nothing;
  const words = allWords(row.words);
  const isCopied = isOpenIn(row, 'copied');
  const copy = async () => {
    if (!(await copyText(texts.join('\n\n')))) return;
    setOpenIn(row, 'copied', true);
    setTimeout(() => setOpenIn(row, 'copied', false), confirmationTime);
  };
  return iconButton({
    icon: isCopied ? checkIcon : copyIcon,
    label: isCopied ? words.copied : words.copy,
    part: 'copy',
    onClick: copy,
  });
}

const renderEdit = (row: Row) =>
  iconButton({
    icon: editIcon,
    label: allWords(row.words).edit,
    part: 'edit',
    isDisabled: !row.isIdle,
    onClick: () => beginEditing(row),
  });

function renderRegenerate(row: Row) {
  if (!row.isLast || !waysOn(row.session.snapshot).canRegenerate) return nothing;
  const mustAsk = callsAtRisk(row).length > 0;
  return iconButton({
    icon: retryIcon,
    label: allWords(row.words).regenerate,
    part: 'regenerate',
    onClick: () => (mustAsk ? setOpenIn(row, 'regenerate', true) : regenerate(row)),
  });
}

function regenerate(row: Row): void {
  setOpenIn(row, 'regenerate', false);
  void row.session.threads.run((conversation) => conversation.retry());
}

function renderConfirmation(row: Row) {
  const words = allWords(row.words);
  return html`<div class="card confirm">
    ${renderDoubt(row)}
    <div class="buttons">
      <button @click=${() => setOpenIn(row, 'regenerate', false)}>${words.cancel}</button>
      <button part="regenerate" @click=${() => regenerate(row)}>${words.regenerate}</button>
    </div>
  </div>`;
}

function renderVersions(row: Row) {
  const { id, siblings } = row.turn[0];
  if (siblings.count < 2) return nothing;
  const words = allWords(row.words);
  const button = (part: 'previous' | 'next', icon: string, index: number) =>
    iconButton({
      icon,
      label: words[part],
      part,
      isDisabled: !row.isIdle || !siblings.ids[index],
      onClick: () => row.session.threads.run((conversation) => conversation.selectSibling(id, index)),
    });
  return html`<span class="versions">
    ${button('previous', backIcon, siblings.index - 1)}
    <span aria-live="polite">${words.version(siblings.index + 1, siblings.count)}</span>
    ${button('next', forwardIcon, siblings.index + 1)}
  </span>`;
}
