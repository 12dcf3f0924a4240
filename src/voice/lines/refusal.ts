import { LlmError } from '../../core/errors.js';

/** Whether a request was turned away, and so has certainly done nothing. */
export function isRefusal(error: unknown): boolean {
  const status = error instanceof LlmError ? (error.status ?? 0) : 0;
  return status >= 400 && status < 500;
}
