import { html, nothing } from 'lit';
import { partsOf, type Citation } from '../../../src/index.js';
import { parseAddress } from '../../llm-markdown/render/addresses.js';
import { allWords } from '../later-strings.js';
import type { Row } from '../transcript/row.js';
import { stepsOf, type Turn } from '../transcript/turns.js';
import { renderFold } from './fold.js';

/** Characters of a passage that are shown: in place of a title, in a tooltip, and unfolded. */
const passageLength = { label: 80, tooltip: 300, unfolded: 5000 };

interface Source extends Citation {
  number: number;
  /** Where the source may be opened. */
  address?: URL;
}

export function renderSources(row: Row) {
  const sources = sourcesOf(row.turn);
  if (!sources.length) return nothing;
  return html`<ol class="sources" aria-label=${allWords(row.words).sources}>
    ${sources.map((source) => html`<li value=${source.number}>${renderSource(row, source)}</li>`)}
  </ol>`;
}

/** A tool's sources keep the numbers that the model knows them by. The others are numbered after those. */
function sourcesOf(turn: Turn): Source[] {
  const results = turn.flatMap(({ parts }) => partsOf(parts, 'tool-result'));
  const ofTools = results.flatMap(({ citations = [] }) => citations);
  const ofVendors = stepsOf(turn).flatMap(({ citations = [] }) => citations);

  const sources: Source[] = [];
  const all = [...ofTools, ...ofVendors];
  const addressOf = (citation: Citation) => toAddress(citation.url, ofTools.includes(citation));
  for (const citation of all) {
    const { number, url } = citation;
    if (number === undefined) continue;
    const isListed = sources.some((source) => source.number === number && source.url === url);
    if (!isListed) sources.push({ ...citation, number, address: addressOf(citation) });
  }
  sources.sort((a, b) => a.number - b.number);

  for (const citation of all) {
    if (citation.number !== undefined) continue;
    const listed = sources.find(({ url }) => url === citation.url);
    const number = (sources.at(-1)?.number ?? 0) + 1;
    if (listed) listed.title ||= citation.title;
    else sources.push({ ...citation, number, address: addressOf(citation) });
  }
  return sources;
}

/** Only a tool's address may be relative to this page. A vendor gives the name of a file in the same field. */
function toAddress(url: string, isFromTool: boolean): URL | undefined {
  const isLink = isFromTool ? Boolean(url?.trim()) : /^https?:/i.test(url);
  return isLink ? parseAddress(url, /^https?:$/) : undefined;
}

function renderSource(row: Row, source: Source) {
  const { address, title, text, number } = source;
  const label = renderLabel(source);
  if (address) {
    const tooltip = [title, text && shorten(text, passageLength.tooltip)].filter(Boolean).join('\n');
    return html`<a
      part="source"
      href=${address.href}
      title=${tooltip || nothing}
      target="_blank"
      rel="noopener noreferrer"
      >${label}</a
    >`;
  }
  if (!text) return html`<span part="source">${label}</span>`;
  // With no page to open, the passage is all that the visitor can check.
  const passage = () => html`<p dir="auto">${shorten(text, passageLength.unfolded)}</p>`;
  return renderFold(row, `source:${row.turn[0].id}:${number}`, 'source', label, passage);
}

function renderLabel({ address, url, title, text = '', number }: Source) {
  const isOnThisSite = address?.origin === location.origin;
  const host = isOnThisSite ? undefined : address?.hostname.replace(/^www\./, '');
  const name = title || host || url || shorten(text, passageLength.label);
  // Another site's host is always shown, since a title can claim anything.
  const aside = host && host !== name ? html`<small>${host}</small>` : nothing;
  return html`<b>${number}</b><bdi>${name}</bdi>${aside}`;
}

const shorten = (text: string, length: number): string =>
  text.length > length ? `${text.slice(0, length)}…` : text;
