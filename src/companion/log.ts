import { LlmError, messageOf } from '../core/errors.js';
import type { CompanionOptions, RequestLog } from './options.js';
import { Refusal, toWireError } from './refusal.js';

export function writeLog({ log = printLine }: CompanionOptions, entry: RequestLog): Promise<void> {
  return callHook(() => log && log(entry));
}

/** Puts a failure in the request's entry, and gives it whole to the owner unless it is an everyday refusal. */
export function noteFailure(
  { onError = printFault }: CompanionOptions,
  entry: RequestLog,
  error: unknown,
): void {
  entry.error = error instanceof LlmError ? error.code : toWireError(error).code;
  entry.detail = detailOf(error, entry);
  const cause = error instanceof Refusal ? error.cause : error;
  if (cause !== undefined && entry.error !== 'aborted') void callHook(() => onError(cause));
}

function detailOf(error: unknown, { model, route }: RequestLog): string | undefined {
  // A body that is refused is described by its own keys.
  if (error instanceof Refusal)
    return error.cause ? messageOf(error.cause) : error.message.replace(/ at .*:.*/s, '.');
  if (!(error instanceof LlmError)) return error instanceof Error ? error.name : undefined;
  // A vendor that finds fault with a request tends to quote it. Tools and middleware may ask one of their own.
  const wasAsked = model || error.status || route.endsWith('tool');
  const mayQuote =
    wasAsked && error.status !== 404 && /^(invalid_|context_length|provider|unsupported)/.test(error.code);
  if (!mayQuote) return error.message;
  return error.status ? `The vendor answered HTTP ${error.status}. onError gets its words.` : undefined;
}

/** A hook that fails must not fail the request. */
async function callHook(hook: () => unknown): Promise<void> {
  try {
    await hook();
  } catch (error) {
    console.error(error);
  }
}

const printLine = (entry: RequestLog) => console.log(JSON.stringify(entry));

function printFault(error: unknown): void {
  if (!(error instanceof LlmError)) console.error(error);
}
