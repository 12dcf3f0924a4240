// Many calls use no tool, so this loads with the first one.
import { css, html, nothing } from 'lit';
import type { ToolCall } from '../../src/index.js';
import { alertIcon, icon } from '../shared/icons.js';
import { isRepeatedClick } from '../shared/pointer.js';
import { renderValue, toLabel } from '../shared/tool-view.js';
import type { CallWords } from './strings.js';
import type { CallView, Mishap } from './types.js';

const outcomeWords = {
  failed: 'toolFailed',
  declined: 'toolDeclined',
  cancelled: 'toolCancelled',
  interrupted: 'toolInterrupted',
} as const;

/** The arguments are in full view, since they are what the visitor agrees to. */
export function renderApproval({ call, words }: CallView, { id, name, arguments: input }: ToolCall) {
  // The second half of a double click must not answer the next question, which appears in the same place.
  const answer = (isApproved: boolean) => (event: MouseEvent) => {
    if (!isRepeatedClick(event)) call.approve(id, isApproved);
  };
  return html`<div part="approval" role="group" aria-label=${name}>
    <div role="alert"><bdi>${toLabel(name)}</bdi> <small>${words.toolApproval}</small></div>
    ${renderValue(input, Infinity)}
    <div class="row">
      <button part="deny" @click=${answer(false)}>${words.deny}</button>
      <button part="approve" class="primary" @click=${answer(true)}>${words.approve}</button>
    </div>
  </div>`;
}

/** Only a call that may have taken effect is announced, since the visitor may have to act on that. */
export const renderMishap = (words: CallWords, { name, outcome }: Mishap) =>
  html`<p part="tool" role=${outcome === 'interrupted' ? 'alert' : nothing}>
    ${outcome === 'interrupted' ? icon(alertIcon) : nothing}
    <bdi>${toLabel(name)}</bdi> <small>${words[outcomeWords[outcome]]}</small>
  </p>`;

export const styles = css`
  [part='approval'] {
    border-color: var(--_accent);
  }
  [part='approval'] .row {
    justify-content: end;
  }
  [part='approval'] small {
    margin: 0 0.4em;
  }
  pre,
  dl {
    max-height: 12em;
    margin: 0.4em 0 0.6em;
    padding: 0.4em 0.8em;
    border-radius: calc(var(--_radius) * 0.6);
    background: var(--_surface);
    font-size: 0.93em;
    white-space: pre-wrap;
  }
  pre {
    overflow: auto;
  }
  dl {
    display: grid;
    grid-template-columns: fit-content(40%) 1fr;
    justify-items: start;
    column-gap: 1.2em;
    max-height: none;
  }
  dt {
    color: var(--_muted);
  }
  dd {
    margin: 0;
  }
`;
