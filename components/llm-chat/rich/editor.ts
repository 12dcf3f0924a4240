import { html } from 'lit';
import { textOf } from '../../../src/index.js';
import { emit } from '../../shared/events.js';
import { isCancelKey, isSendKey } from '../keys.js';
import { allWords } from '../later-strings.js';
import type { Row } from '../transcript/row.js';
import { renderDoubt } from './doubt.js';
import { isOpenIn, setOpenIn } from './opened.js';

const keyOf = (row: Row) => `edit:${row.turn[0].id}`;

export function beginEditing(row: Row): void {
  setOpenIn(row, keyOf(row), true);
  const input = row.element.querySelector('textarea')!;
  input.focus();
  input.selectionStart = input.value.length;
}

/** Gives nothing unless the row's message is being edited. */
export function renderEditor(row: Row) {
  if (!isOpenIn(row, keyOf(row))) return undefined;
  const { host, session } = row;
  const words = allWords(row.words);
  const [{ id, parts }] = row.turn;
  const input = () => row.element.querySelector('textarea')!;
  const close = () => {
    setOpenIn(row, keyOf(row), false);
    row.element.querySelector<HTMLElement>('[part=edit]')?.focus();
  };
  const save = () => {
    const text = input().value.trimEnd();
    const isEmpty = !text && !parts.some(({ type }) => type === 'media');
    if (isEmpty || !row.isIdle) return;
    if (!emit(host, 'llm-send', { text, files: [] })) return;
    close();
    void session.threads.run((conversation) => conversation.edit(id, text));
  };
  const onKey = (event: KeyboardEvent) => {
    if (!isSendKey(event) && !isCancelKey(event)) return;
    event.preventDefault();
    if (isSendKey(event)) save();
    else close();
  };
  const grow = () => input().parentElement!.setAttribute('data-text', input().value);
  return html`<div part="editor" class="card">
    <div class="grow" data-text=${textOf(parts)}>
      <textarea
        dir="auto"
        aria-label=${words.edit}
        .value=${textOf(parts)}
        @input=${grow}
        @keydown=${onKey}
      ></textarea>
    </div>
    ${renderDoubt(row)}
    <div class="buttons">
      <button @click=${close}>${words.cancel}</button>
      <button class="primary" ?disabled=${!row.isIdle} @click=${save}>${words.send}</button>
    </div>
  </div>`;
}
