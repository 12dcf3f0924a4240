import { html, nothing } from 'lit';
import { forwardIcon, icon } from '../../shared/icons.js';
import type { Row } from '../transcript/row.js';
import { isOpenIn, setOpenIn } from './opened.js';

/** A heading that unfolds. The body is made only while the fold is open. */
export function renderFold(
  row: Row,
  key: string,
  part: string | undefined,
  summary: unknown,
  body: () => unknown,
) {
  const isOpen = isOpenIn(row, key);
  const onToggle = (event: Event) => setOpenIn(row, key, (event.target as HTMLDetailsElement).open);
  return html`<details class="fold" part=${part ?? nothing} .open=${isOpen} @toggle=${onToggle}>
    <summary>${summary}${icon(forwardIcon)}</summary>
    ${isOpen ? html`<div>${body()}</div>` : nothing}
  </details>`;
}
