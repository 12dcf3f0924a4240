import { LlmError, type ErrorCode } from '../core/errors.js';
import { isObject, type JsonObject } from '../core/json.js';
import { asObject, asText } from './wire.js';

/** A code, and the next step for the person who reads the error. */
type Diagnosis = [code: ErrorCode, advice: string];

const quotaWords =
  /insufficient.(quota|balance|credit)|credit.balance|(spend(ing)?|usage).limit|"quotaId":"[^"]*PerDay|"quota_exceeded/i;
const rateWords = /rate.limit|too.many.req/i;
const keyWords = /api.key.(invalid|not valid)|(invalid|incorrect).api.key|"authentication_/i;
const lengthWords =
  /context.(length|window|size|limit)|(prompt|input) is too long|maximum ((prompt|model) length|number of tokens)|reduce the length/i;
const requestWords = /invalid_|not_found/i;

/** Whether a body or an event that came with status 200 reports a failure. */
export function isFailure(value: unknown): boolean {
  if (!isObject(value)) return false;
  if (value.error || value.type === 'error') return true;
  // Kie.ai writes the real status into the body.
  return Boolean(value.msg) && Number(value.code) > 200;
}

/** Classifies a vendor's error: parsed JSON, or text. `response` is absent for one inside a 200 reply. */
export function vendorError(body: unknown, response?: Response): LlmError {
  const outer = asObject(Array.isArray(body) ? body[0] : body);
  const error = [outer.error, outer.detail].find(isObject) ?? outer;
  const json = JSON.stringify(error);
  const words = asText(error.message ?? error.msg ?? error.error ?? error.detail ?? body);
  // OpenRouter keeps the words of the vendor behind it apart from its own.
  const relayed = asText(asObject(error.metadata).raw);
  const said = `${words || (json === '{}' ? '' : json)} ${relayed}`.trim();
  const evidence = `${json} ${said}`;

  const status = response?.status;
  const [code, advice] = diagnose(status ?? statusIn(error), evidence);
  const statusNote = status ? `HTTP ${status}. ` : '';
  return new LlmError(code, `${describeText(said) || 'The request failed.'} (${statusNote}${advice})`, {
    status,
    retryable: isRetryable(code, response?.headers),
    retryAfter: waitAskedFor(evidence, response?.headers),
  });
}

/** The first kind that fits wins. Words that are common in other errors count only where there is no status. */
function diagnose(status: number | undefined, text: string): Diagnosis {
  if (status === 402 || quotaWords.test(text))
    return ['quota', 'Check the balance and limits of the account.'];
  // A request that is larger than a whole minute's allowance gets a 429 too, and no wait helps it.
  const isTooLarge = status === 413 || /request too large/i.test(text);
  const isTooFast = status ? status === 429 : rateWords.test(text);
  if (isTooFast && !isTooLarge) return ['rate_limit', 'Try again later.'];
  if (status === 401 || status === 403 || keyWords.test(text))
    return ['auth', 'Check the API key and what it may use.'];
  if (isTooLarge || lengthWords.test(text))
    return ['context_length', 'Shorten the conversation or its attachments.'];
  if (status === 404) return ['invalid_request', 'Check the model name and baseUrl.'];
  if (status === 408) return ['timeout', 'Try again later.'];
  // A conflict, 409, is the vendor's own and passes.
  const isCallersFault = status ? status >= 300 && status < 500 && status !== 409 : requestWords.test(text);
  return isCallersFault ? ['invalid_request', 'Check the request.'] : ['provider', 'Try again later.'];
}

/** The HTTP status that an error inside a 200 reply names. */
function statusIn(error: JsonObject): number | undefined {
  const status = Number(error.status_code ?? error.code);
  return status >= 400 && status < 600 ? status : undefined;
}

function isRetryable(code: ErrorCode, headers?: Headers): boolean {
  if (code === 'quota') return false;
  const verdict = headers?.get('x-should-retry');
  return verdict ? verdict === 'true' : ['rate_limit', 'timeout', 'provider'].includes(code);
}

/** Milliseconds. A browser often cannot read the headers, so the figure in the body matters too. */
function waitAskedFor(text: string, headers?: Headers): number | undefined {
  const inMilliseconds = parseFloat(headers?.get('retry-after-ms') ?? '');
  const after = headers?.get('retry-after') ?? '';
  const inSeconds = after ? Number(after) * 1000 : NaN;
  // `Date.parse` also takes a bare number for a date, so a date must have letters.
  const untilDate = /[a-z]/i.test(after) ? Math.max(Date.parse(after) - Date.now(), 0) : NaN;
  return [inMilliseconds, inSeconds, untilDate, waitIn(text)].find((wait) => wait >= 0);
}

/** Milliseconds, from words such as "try again in 1m26.4s" or "retry after 6 seconds". NaN where there are none. */
function waitIn(text: string): number {
  const [, hours = 0, minutes = 0, count, unit] =
    /(?:"retryDelay":"|try again in |retry after )(?:(\d+)h)?(?:(\d+)m)?([\d.]+) ?(m?s)/i.exec(text) ?? [];
  const allMinutes = Number(hours) * 60 + Number(minutes);
  return allMinutes * 60_000 + Number(count) * (unit?.toLowerCase() === 'ms' ? 1 : 1000);
}

/** For a web page or plain text that came with status 200. */
export const notAnApiReply = (text = ''): LlmError =>
  new LlmError(
    'provider',
    `The reply is not in the expected format. Check baseUrl. ${describeText(text)}`.trim(),
  );

const describeText = (text: string) => (/^\s*</.test(text) ? 'The server sent an HTML page.' : text);
