import { html, nothing } from 'lit';
import { isObject } from '../../shared/values.js';

/** Characters of a tool's own words that are shown while it runs. */
const longestText = 200;

/** What a running tool last reported: its words, a bar, or both. Any other value shows nothing. */
export function renderProgress(progress: unknown, toolLabel: string) {
  const text = textOf(progress);
  const share = shareOf(progress);
  if (!text && share === undefined) return nothing;
  return html`<div part="progress">
    ${text ? html`<small dir="auto">${text}</small>` : nothing}
    ${share === undefined ? nothing : html`<progress aria-label=${toolLabel} value=${share}></progress>`}
  </div>`;
}

function textOf(progress: unknown): string {
  const message = isObject(progress) ? progress.message : progress;
  if (typeof message !== 'string') return '';
  return message.length > longestText ? `${message.slice(0, longestText)}…` : message.trim();
}

/** From 0 to 1. */
function shareOf(report: unknown): number | undefined {
  if (!isObject(report)) return undefined;
  const { progress, total } = report;
  if (typeof progress !== 'number' || typeof total !== 'number' || total <= 0) return undefined;
  const share = progress / total;
  return Number.isFinite(share) ? Math.min(1, Math.max(0, share)) : undefined;
}
