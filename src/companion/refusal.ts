import { overflowOf } from '../conversation/fit/overflow.js';
import { LlmError, type ErrorCode } from '../core/errors.js';
import type { Overflow } from '../core/history.js';
import type { WireError } from '../providers/companion/protocol.js';
import type { RequestLog } from './options.js';

/**
 * The companion's own no, and the only failure whose words reach a browser. It is no `LlmError`, so
 * the client neither retries it nor tries a fallback.
 */
export class Refusal extends Error {
  override name = 'Refusal';
  declare status: number;
  declare code: ErrorCode;
  /** Milliseconds. */
  declare retryAfter?: number;
  /** Present where a request with less of this would pass. */
  declare overflow?: Overflow;

  constructor(
    status: number,
    code: ErrorCode,
    message: string,
    more: { retryAfter?: number; overflow?: Overflow; cause?: unknown } = {},
  ) {
    super(message, more);
    Object.assign(this, { status, code, retryAfter: more.retryAfter, overflow: more.overflow });
  }
}

export const setupError = (message: string): LlmError => new LlmError('invalid_request', message);

export const badRequest = (message: string): Refusal => new Refusal(400, 'invalid_request', message);

/** For what frees itself as soon as some reply ends. */
export const busy = (message = 'The assistant is busy. Try again shortly.'): Refusal =>
  new Refusal(429, 'rate_limit', message, { retryAfter: 3000 });

export const restarting = (): Refusal => new Refusal(503, 'network', 'The companion is restarting.');

const publicWords: Partial<Record<ErrorCode, string>> = {
  rate_limit: 'The assistant is busy. Try again shortly.',
  context_length: 'The request is too long for the model. Shorten the message or the conversation.',
  invalid_request: 'The model could not take this request.',
  unsupported: 'The model cannot take something in this request.',
  timeout: 'The model took too long to answer.',
  truncated: 'The reply was cut off before it ended.',
  aborted: 'The reply was stopped.',
  limit: 'The reply passed a size limit.',
};

const overflowWords: Partial<Record<Overflow, string>> = {
  images: 'The request has more pictures than the model takes.',
  bytes: 'The request is too large for the model. Send fewer or smaller files.',
};

/**
 * What a browser may know of a failure. A vendor's words can name the account or echo the instructions.
 * The request's log entry has a `model` once a vendor has been asked.
 */
export function toWireError(error: unknown, { model }: Pick<RequestLog, 'model'> = {}): WireError {
  if (error instanceof Refusal) {
    const { code, message, retryAfter, overflow, status } = error;
    return { code, message, retryAfter, overflow, retryable: code === 'rate_limit' || status === 503 };
  }
  const known = error instanceof LlmError ? error : undefined;
  const code = known ? publicCode(known, model !== undefined) : 'provider';
  const overflow = overflowOf(known);
  const words = (overflow && overflowWords[overflow]) ?? publicWords[code];
  const message = words ?? "The assistant is unavailable. The companion's log has the cause.";
  const { retryable = false, retryAfter } = known ?? {};
  return { code, message, retryable, retryAfter, overflow };
}

/** To a browser `network` means its own connection, `auth` its visitor's access and `quota` its visitor's budget. */
function publicCode({ code, status }: LlmError, wasVendorAsked: boolean): ErrorCode {
  const isVendors = wasVendorAsked || status !== undefined;
  const isOwnersAccount = isVendors && (code === 'auth' || code === 'quota');
  return code === 'network' || isOwnersAccount ? 'provider' : code;
}

const statusFor: Partial<Record<ErrorCode, number>> = { rate_limit: 429, quota: 429, invalid_request: 400 };

export function errorResponse(failure: unknown, entry?: RequestLog): Response {
  const error = toWireError(failure, entry);
  const status = failure instanceof Refusal ? failure.status : (statusFor[error.code] ?? 500);
  const response = Response.json({ error }, { status });
  if (error.retryAfter) response.headers.set('retry-after', String(Math.ceil(error.retryAfter / 1000)));
  return response;
}
