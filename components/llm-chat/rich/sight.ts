// What the model no longer has of the messages on show.
import { html, nothing } from 'lit';
import { modelView, type ConversationMessage } from '../../../src/conversation/index.js';
import type { Part } from '../../../src/index.js';
import { icon } from '../../shared/icons.js';
import { allWords } from '../later-strings.js';
import type { Row } from '../transcript/row.js';
import { renderFold } from './fold.js';

const unseenIcon = 'M3 12s3-6 9-6 9 6 9 6-3 6-9 6-9-6-9-6M5 4l14 16';

const viewOf = ({ session }: Row) => modelView(session.snapshot.messages);

/** The line above the question at which the model's view begins. It unfolds to the summary, where there is one. */
export function renderCut(row: Row) {
  const { from, summary } = viewOf(row);
  if (from === 0 || from !== row.turn[0].depth) return nothing;
  const words = allWords(row.words);
  if (!summary) return html`<div part="cut"><p>${words.earlierLeftOut}</p></div>`;

  const heading = summary.isPartial ? words.earlierPartlySummarized : words.earlierSummarized;
  const body = () => html`<div part="summary" class="plain" dir="auto">${summary.text}</div>`;
  return renderFold(row, 'cut', 'cut', html`<span>${heading}</span>`, body);
}

/** Goes below the view of some parts of a message. Above the line nothing is marked, since the line says it all. */
export function renderSight(row: Row, message: ConversationMessage, parts: Part[]) {
  if (!parts.length) return nothing;
  const { from, sightOf } = viewOf(row);
  if (message.depth < from) return nothing;
  const sight = parts.map((part) => sightOf(message, part)).find((each) => each !== 'whole');
  if (!sight) return nothing;
  const words = allWords(row.words);
  const text = sight === 'shortened' ? words.shortened : words.leftOut;
  return html`<small part="mark ${sight}">${icon(unseenIcon)}${text}</small>`;
}
