import { html, nothing } from 'lit';
import { textOf } from '../../../src/core/messages.js';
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
import { beginEditing } from './editor.js';

const confirmationTime = 2000;

export function renderActions(row: Row) {
  const { turn, view, isIdle, isLast, isUser } = row;
  const words = allWords(view.words);
  const texts = (isUser ? [turn[0]] : stepsOf(turn)).map(({ parts }) => textOf(parts)).filter(Boolean);
  const isCopied = row.opened.has('copied');
  const copy = async () => {
    if (!(await copyText(texts.join('\n\n')))) return;
    row.toggle('copied', true);
    setTimeout(() => row.toggle('copied', false), confirmationTime);
  };
  const isWaiting = ['failed', 'approval'].includes(
    turn.findLast(({ role }) => role !== 'tool')?.state ?? '',
  );
  const buttons = [
    turn[0].siblings.count > 1 && renderVersions(row),
    texts.length > 0 &&
      !turn.some(({ state }) => state === 'approval') &&
      iconButton({
        icon: isCopied ? checkIcon : copyIcon,
        label: isCopied ? words.copied : words.copy,
        part: 'copy',
        onClick: copy,
      }),
    isUser &&
      iconButton({
        icon: editIcon,
        label: words.edit,
        part: 'edit',
        isDisabled: !isIdle,
        onClick: () => beginEditing(row),
      }),
    !isUser &&
      isLast &&
      !isWaiting &&
      turn[0].depth > 0 &&
      iconButton({
        icon: retryIcon,
        label: words.regenerate,
        part: 'regenerate',
        onClick: () => view.session.run((open) => open.retry()),
      }),
  ];
  return buttons.some(Boolean)
    ? html`<div part="actions">${buttons.map((each) => each || nothing)}</div>`
    : nothing;
}

function renderVersions({ turn: [{ id, siblings }], view, isIdle }: Row) {
  const words = allWords(view.words);
  const step = (part: 'previous' | 'next', icon: string, index: number) =>
    iconButton({
      icon,
      label: words[part],
      part,
      isDisabled: !isIdle || !siblings.ids[index],
      onClick: () => view.session.run((open) => open.selectSibling(id, index)),
    });
  return html`<span class="versions">
    ${step('previous', backIcon, siblings.index - 1)}
    <span aria-live="polite">${words.version(siblings.index + 1, siblings.count)}</span>
    ${step('next', forwardIcon, siblings.index + 1)}
  </span>`;
}
