import { html, nothing } from 'lit';
import type { ErrorCode } from '../../src/index.js';
import { alertIcon, icon } from '../shared/icons.js';
import type { english, Words } from './strings.js';

const errorWords: Partial<Record<ErrorCode, keyof typeof english & (`error${string}` | 'interrupted')>> = {
  network: 'errorNetwork',
  timeout: 'errorNetwork',
  truncated: 'interrupted',
  rate_limit: 'errorBusy',
  quota: 'errorQuota',
  auth: 'errorAuth',
  context_length: 'errorTooLong',
  limit: 'errorTooLong',
};

export const renderNotice = (text: string, action?: unknown, role?: 'status' | 'alert') =>
  html`<div part="notice"><span role=${role ?? nothing}>${text}</span>${action}</div>`;

/** Tells of a failure in a visitor's words, with the developer's message folded away. Only news is announced. */
export function renderError(
  words: Words,
  { code, message }: { code?: ErrorCode; message: string },
  action: unknown,
  isNews: boolean,
) {
  const word = (code && errorWords[code]) ?? 'error';
  return html`<div part="notice error">
    ${icon(alertIcon)}
    <div>
      <span role=${isNews ? 'alert' : nothing}>${words[word]}</span>
      <details>
        <summary>${words.details}</summary>
        <div dir="auto">${message}</div>
      </details>
    </div>
    ${action}
  </div>`;
}
