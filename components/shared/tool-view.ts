import { html, nothing } from 'lit';
import { isObject, parseJson } from '../../src/core/json.js';

/** `find_order` and `findOrder` read "Find order". */
export const toLabel = (name: string) =>
  name
    .replace(/_+/g, ' ')
    .replace(/(?<=[a-z])[A-Z](?=[a-z])/g, (letter) => ` ${letter.toLowerCase()}`)
    .replace(/^./, (letter) => letter.toUpperCase());

/** A few plain fields are a list that anyone can read. Anything else is JSON, or the text that it is. */
export function renderValue(given: unknown, longest?: number) {
  const parsed = typeof given === 'string' ? parseJson(given) : undefined;
  // Only where nothing was lost, as the digits of a long number would be.
  const value = parsed !== undefined && JSON.stringify(parsed) === given ? parsed : given;
  const fields = isObject(value) ? Object.entries(value) : undefined;
  const isPlain = ([, field]: [string, unknown]) =>
    typeof field !== 'object' && JSON.stringify(field ?? '').length < 200;
  if (!fields || fields.length > 12 || !fields.every(isPlain)) {
    return renderRaw(typeof value === 'string' ? value : JSON.stringify(value ?? null, null, 2), longest);
  }
  const rows = fields.map(
    ([name, field]) =>
      html`<dt>${toLabel(name)}</dt>
        <dd dir="auto">${field}</dd>`,
  );
  return rows.length ? html`<dl>${rows}</dl>` : nothing;
}

/** A box of raw text, which the keyboard can scroll. Laying out megabytes would freeze the page. */
export const renderRaw = (text: string, longest = 20_000) =>
  html`<pre tabindex="0" dir="ltr">${text.length > longest ? `${text.slice(0, longest)}…` : text}</pre>`;
