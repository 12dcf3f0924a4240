import type { Overflow } from './history.js';
import type { Reply } from './reply.js';

export type ErrorCode =
  | 'auth'
  | 'rate_limit'
  | 'quota'
  | 'invalid_request'
  | 'context_length'
  | 'provider'
  | 'network'
  | 'timeout'
  | 'aborted'
  | 'truncated'
  | 'invalid_output'
  | 'limit'
  | 'unsupported'
  | 'storage';

export interface ErrorDetails {
  status?: number;
  retryable?: boolean;
  retryAfter?: number;
  overflow?: Overflow;
  cause?: unknown;
}

export class LlmError extends Error {
  override name = 'LlmError';
  declare code: ErrorCode;
  /** The HTTP status, where there was one. */
  declare status?: number;
  /** Whether the same request may succeed later. */
  declare retryable: boolean;
  /** Milliseconds that the server asked us to wait. */
  declare retryAfter?: number;
  /** What the request had too much of, where a companion or a provider of your own says so. A conversation then sends less. */
  declare overflow?: Overflow;
  /** The reply so far. Its `messages` are a valid history: every call has a result. */
  declare partial?: Reply;

  constructor(code: ErrorCode, message: string, { cause, ...details }: ErrorDetails = {}) {
    super(message, cause === undefined ? {} : { cause });
    const retryable = details.retryable ?? ['rate_limit', 'network', 'timeout', 'truncated'].includes(code);
    Object.assign(this, details, { code, retryable });
  }

  /** By name, so that `instanceof` holds across copies of the package, such as the widget's and a page's. */
  static override [Symbol.hasInstance](value: unknown): boolean {
    const isCopy = this === LlmError && value instanceof Error && value.name === 'LlmError';
    return isCopy || super[Symbol.hasInstance](value);
  }
}

/** Libraries also throw plain objects that have a message. */
export const messageOf = (error: unknown): string => String((error as Error | undefined)?.message ?? error);

export const truncated = (): LlmError => new LlmError('truncated', 'The reply was cut off before it ended.');

export function throwIfAborted(signal: AbortSignal): void {
  if (signal.aborted) throw abortError(signal);
}

/** The error for an aborted signal. `AbortSignal.timeout()` counts as a timeout. */
export function abortError({ reason }: { reason?: unknown }): LlmError {
  return reason instanceof Error && reason.name === 'TimeoutError'
    ? new LlmError('timeout', 'The signal timed out.', { cause: reason })
    : new LlmError('aborted', 'The request was stopped.', { cause: reason });
}

/** For a name that is not among those that a client was given. */
export function notFound(kind: 'agent' | 'provider', name: string | undefined, known: string[]): LlmError {
  const list = known.join(', ') || 'none';
  return new LlmError('invalid_request', `There is no ${kind} "${name}". The ${kind}s are: ${list}.`);
}
