import { html, nothing } from 'lit';
import type { ErrorCode } from '../../src/core/errors.js';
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

/** In a visitor's words, with the developer's folded away. */
export const renderError = (
  words: Words,
  { code, message }: { code?: ErrorCode; message: string },
  action: unknown,
  isNews: boolean,
) =>
  html`<div part="notice error">
    ${icon(alertIcon)}
    <div>
      <span role=${isNews ? 'alert' : nothing}>${words[(code && errorWords[code]) ?? 'error']}</span>
      <details>
        <summary>${words.details}</summary>
        <div dir="auto">${message}</div>
      </details>
    </div>
    ${action}
  </div>`;
