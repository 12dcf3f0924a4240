import { LlmError, type ErrorCode } from '../core/errors.js';
import { isObject } from '../core/json.js';
import { asObject, asText } from './wire.js';

/** The first that fits wins. A pattern is tried on the status, a space, and the vendor's error as JSON. */
const kinds: [RegExp, ErrorCode, string][] = [
  [
    /^402|insufficient.(quota|balance|credit)|credit.balance|(spend(ing)?|usage).limit|"quotaId":"[^"]*PerDay|"quota_exceeded/i,
    'quota',
    'Check the balance and limits of the account.',
  ],
  [/^429|^0.*(rate.limit|too.many.req)/i, 'rate_limit', 'Try again shortly.'],
  [
    /^40[13]|api.key.(invalid|not valid)|(invalid|incorrect).api.key|"authentication_/i,
    'auth',
    'Check the API key and what it may use.',
  ],
  [
    /^413|context.(length|window|size|limit)|(prompt|input) is too long|maximum (prompt length|number of tokens)/i,
    'context_length',
    'Shorten the conversation or its attachments.',
  ],
  [/^404/, 'invalid_request', 'Check the model name and baseUrl.'],
  [/^408/, 'timeout', 'Try again.'],
  [/^(?!409)[34]|^0.*(invalid_|not_found)/i, 'invalid_request', 'Check the request.'],
  [/^/, 'provider', 'Try again later.'],
];

/** Whether a body or an event that came with status 200 reports a failure. */
export const isFailure = (value: unknown): boolean =>
  isObject(value) && !!(value.error || value.type === 'error' || (value.msg && Number(value.code) > 200));

/** Classifies a vendor's error: parsed JSON, or text. `response` is absent for one inside a 200 reply. */
export function vendorError(body: unknown, response?: Response): LlmError {
  const outer = asObject(Array.isArray(body) ? body[0] : body);
  const error = [outer.error, outer.detail].find(isObject) ?? outer;
  const json = JSON.stringify(error);
  const words =
    asText(error.message ?? error.msg ?? error.error ?? error.detail ?? body) || (json === '{}' ? '' : json);
  const said = `${words} ${asText(asObject(error.metadata).raw)}`.trim();
  const status = response?.status;
  const inner = Number(error.status_code ?? error.code);
  const subject = `${status ?? (inner >= 400 && inner < 600 ? inner : 0)} ${json} ${said}`;
  const [, code, advice] = kinds.find(([pattern]) => pattern.test(subject))!;

  const header = (name: string) => response?.headers.get(name) ?? '';
  const after = header('retry-after');
  const retryAfter = [
    parseFloat(header('retry-after-ms')),
    Number(after || NaN) * 1000,
    Math.max(Date.parse(/[a-z]/i.test(after) ? after : '') - Date.now(), 0),
    // A browser often cannot read those headers, so the body's own figure matters.
    waitIn(subject),
  ].find((wait) => wait >= 0);
  const shouldRetry = header('x-should-retry');
  const retryable =
    code !== 'quota' &&
    (shouldRetry ? shouldRetry === 'true' : ['rate_limit', 'timeout', 'provider'].includes(code));

  const message = describeText(said);
  return new LlmError(
    code,
    `${message || 'The request failed.'} (${status ? `HTTP ${status}. ` : ''}${advice})`,
    {
      status,
      retryable,
      retryAfter,
    },
  );
}

/** Milliseconds, from words such as "try again in 1m26.4s" or "retry after 6 seconds". */
function waitIn(text: string): number {
  const [, hours = 0, minutes = 0, count, milli] =
    /(?:"retryDelay":"|try again in |retry after )(?:(\d+)h)?(?:(\d+)m)?([\d.]+) ?(m)?s/i.exec(text) ?? [];
  return (+hours * 60 + +minutes) * 60_000 + Number(count) * (milli ? 1 : 1000);
}

/** For a web page or plain text that came with status 200. */
export const notAnApiReply = (text: string): LlmError =>
  new LlmError('provider', `Expected JSON or an event stream. Check baseUrl. ${describeText(text)}`);

const describeText = (text: string) => (/^\s*</.test(text) ? 'The server sent an HTML page.' : text);
