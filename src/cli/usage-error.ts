import { LlmError } from '../core/errors.js';

/** Something for the person at the terminal to put right. */
export class UsageError extends Error {}

/** Prints a known failure as its message alone and any other with its stack, and ends the process. */
export function exitWith(error: unknown): never {
  const isKnown =
    error instanceof UsageError ||
    error instanceof LlmError ||
    (error instanceof Error && 'syscall' in error);
  console.error(isKnown ? error.message : error);
  process.exit(1);
}
