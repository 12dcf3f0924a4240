import { html, nothing } from 'lit';
import { callsInDoubt } from '../../../src/conversation/index.js';
import type { ToolCall } from '../../../src/index.js';
import { alertIcon, icon } from '../../shared/icons.js';
import { toLabel } from '../../shared/tool-view.js';
import { allWords } from '../later-strings.js';
import type { Row } from '../transcript/row.js';

/** The calls of unknown outcome that a new version of this row could repeat. A reply's question may have some too. */
export function callsAtRisk({ turn, isUser, session }: Row): ToolCall[] {
  const from = turn[0].depth - (isUser ? 0 : 1);
  return callsInDoubt(session.snapshot.messages.filter(({ depth }) => depth >= from));
}

export function renderDoubt(row: Row) {
  const labels = new Set(callsAtRisk(row).map(({ name }) => toLabel(name)));
  if (!labels.size) return nothing;
  const warning = allWords(row.words).mayRepeat([...labels].map((label) => `“${label}”`).join(', '));
  return html`<div part="notice warning" role="alert">
    <span class="status toolInterrupted">${icon(alertIcon)}</span>${warning}
  </div>`;
}
