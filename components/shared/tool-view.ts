import { html, nothing } from 'lit';
import { isObject, parseJson } from './values.js';

/** `find_order` and `findOrder` read "Find order". */
export const toLabel = (name: string) =>
  name
    .replace(/_+/g, ' ')
    .replace(/(?<=[a-z])[A-Z](?=[a-z])/g, (letter) => ` ${letter.toLowerCase()}`)
    .replace(/^./, (letter) => letter.toUpperCase());

/** The most fields that are shown as a list, and the most characters in each. */
const listLimits = { fields: 12, length: 200 };

/** A few plain fields are a list that anyone can read. Anything else is JSON, or the text that it is. */
export function renderValue(given: unknown, longest?: number) {
  const value = typeof given === 'string' ? parseExactly(given) : given;
  const fields = isObject(value) ? Object.entries(value) : undefined;
  if (!fields || fields.length > listLimits.fields || !fields.every(([, field]) => isPlain(field))) {
    const text = typeof value === 'string' ? value : JSON.stringify(value ?? null, null, 2);
    return renderRaw(text, longest);
  }
  const rows = fields.map(
    ([name, field]) =>
      html`<dt>${toLabel(name)}</dt>
        <dd dir="auto">${field}</dd>`,
  );
  return rows.length ? html`<dl>${rows}</dl>` : nothing;
}

/** Text is read as JSON only where that loses nothing. The digits of a long number would be lost. */
function parseExactly(text: string): unknown {
  const parsed = parseJson(text);
  return parsed !== undefined && JSON.stringify(parsed) === text ? parsed : text;
}

const isPlain = (field: unknown): boolean =>
  typeof field !== 'object' && JSON.stringify(field ?? '').length < listLimits.length;

/** A box of raw text, which the keyboard can scroll. Laying out megabytes would freeze the page. */
export const renderRaw = (text: string, longest = 20_000) =>
  html`<pre tabindex="0" dir="ltr">${text.length > longest ? `${text.slice(0, longest)}…` : text}</pre>`;
