import { html, nothing } from 'lit';
import { forwardIcon, icon } from '../../shared/icons.js';
import type { Row } from '../transcript/row.js';

/** Its body is made only while it is open. */
export function renderFold(
  row: Row,
  key: string,
  part: string | undefined,
  summary: unknown,
  body: () => unknown,
) {
  const isOpen = row.opened.has(key);
  const onToggle = (event: Event) => row.toggle(key, (event.target as HTMLDetailsElement).open);
  return html`<details class="fold" part=${part ?? nothing} .open=${isOpen} @toggle=${onToggle}>
    <summary>${summary}${icon(forwardIcon)}</summary>
    ${isOpen ? html`<div>${body()}</div>` : nothing}
  </details>`;
}

/** A box of raw text, which the keyboard can scroll. Laying out megabytes would freeze the page. */
export const renderRaw = (text: string, longest = 20_000) =>
  html`<pre tabindex="0" dir="ltr">${text.length > longest ? `${text.slice(0, longest)}…` : text}</pre>`;
