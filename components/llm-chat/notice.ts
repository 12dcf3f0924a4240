import { html, nothing } from 'lit';
import type { ErrorCode } from '../../src/index.js';
import { alertIcon, icon } from '../shared/icons.js';
import type { english, Words } from './strings.js';

type ErrorWord = keyof typeof english & (`error${string}` | 'interrupted');

const errorWords: Partial<Record<ErrorCode, ErrorWord>> = {
  network: 'errorNetwork',
  timeout: 'errorTimeout',
  truncated: 'interrupted',
  provider: 'errorUnavailable',
  rate_limit: 'errorBusy',
  quota: 'errorQuota',
  auth: 'errorAuth',
  context_length: 'errorTooLong',
  limit: 'errorTooLong',
};

const oversizedWords: Partial<Record<string, ErrorWord>> = {
  text: 'errorMessageTooLong',
  files: 'errorFilesTooLarge',
  images: 'errorTooManyImages',
};

export interface Failure {
  code?: ErrorCode;
  status?: number;
  message: string;
  oversized?: string;
}

/** The site was deployed again, and no longer has the code or speaks the protocol that this page needs. */
export const isOutdated = ({ code, status }: Failure): boolean => code === 'unsupported' && status === 410;

/** What a failure means, in a visitor's words. */
export function describeFailure(words: Words, failure: Failure, hasOwnKey = false): string {
  const { code, status, oversized = '' } = failure;
  if (isOutdated(failure)) return words.errorOutdated;
  if (code === 'storage' && status === 503) return words.errorUnavailable;
  if (code === 'auth' && hasOwnKey) return words.errorKey;
  return words[oversizedWords[oversized] ?? (code && errorWords[code]) ?? 'error'];
}

export const renderNotice = (text: string, action?: unknown, role?: 'status' | 'alert') =>
  html`<div part="notice"><span role=${role ?? nothing}>${text}</span>${action}</div>`;

interface ErrorView {
  failure: Failure;
  /** By default, what `describeFailure` gives. */
  text?: string;
  /** Stands below the text, and is not announced. */
  hint?: unknown;
  action: unknown;
  /** Only news is announced. */
  isNews: boolean;
}

/** Tells of a failure in a visitor's words, with the developer's message folded away. */
export function renderError(words: Words, view: ErrorView) {
  const { failure, text = describeFailure(words, failure), hint, action, isNews } = view;
  const reload = html`<button part="reload" @click=${() => location.reload()}>${words.reload}</button>`;
  return html`<div part="notice error">
    ${icon(alertIcon)}
    <div>
      <span role=${isNews ? 'alert' : nothing}>${text}</span>
      ${hint}
      <details>
        <summary>${words.details}</summary>
        <div dir="auto">${failure.message}</div>
      </details>
    </div>
    ${isNews && isOutdated(failure) ? reload : nothing}${action}
  </div>`;
}
