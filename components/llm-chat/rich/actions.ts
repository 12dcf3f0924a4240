import { html, nothing } from 'lit';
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
import { isAsking, stepsOf } from '../transcript/turns.js';
import { beginEditing } from './editor.js';
import { isOpenIn, setOpenIn } from './opened.js';

/** Milliseconds for which the copy button says that it has copied. */
const confirmationTime = 2000;

export function renderActions(row: Row) {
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
  if (!texts.length || turn.some(isAsking)) return nothing;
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

function renderRegenerate({ turn, isLast, words, session }: Row) {
  const step = turn.findLast(({ role }) => role !== 'tool');
  // A reply that failed or asks for something offers its own way to go on.
  const isUnsettled = step !== undefined && (step.state === 'failed' || isAsking(step));
  const answersNothing = turn[0].depth === 0;
  if (!isLast || isUnsettled || answersNothing) return nothing;
  return iconButton({
    icon: retryIcon,
    label: allWords(words).regenerate,
    part: 'regenerate',
    onClick: () => session.threads.run((conversation) => conversation.retry()),
  });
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
