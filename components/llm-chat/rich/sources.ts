import { html, nothing } from 'lit';
import { parseAddress } from '../../llm-markdown/render/addresses.js';
import { allWords } from '../later-strings.js';
import type { Row } from '../transcript/row.js';
import { stepsOf } from '../transcript/turns.js';

export function renderSources({ turn, view }: Row) {
  const cited = stepsOf(turn).flatMap(({ citations = [] }) => citations);
  const sources = [...new Map(cited.map((source) => [source.url, source])).values()];
  if (!sources.length) return nothing;
  return html`<ol class="sources" aria-label=${allWords(view.words).sources}>
    ${sources.map(({ url, title }, index) => {
      const address = /^https?:/i.test(url) ? parseAddress(url, /^https?:$/) : undefined;
      // The host is always shown, since a title can claim anything.
      const host = address?.hostname.replace(/^www\./, '');
      const label = html`<b>${index + 1}</b
        ><bdi>${title || host || url}</bdi
        >${title && host && title !== host ? html`<small>${host}</small>` : nothing}`;
      return html`<li>
        ${
          address
            ? html`<a
                part="source"
                href=${address.href}
                title=${title ?? nothing}
                target="_blank"
                rel="noopener noreferrer"
                >${label}</a
              >`
            : html`<span part="source">${label}</span>`
        }
      </li>`;
    })}
  </ol>`;
}
