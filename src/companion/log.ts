import { LlmError, messageOf, type ErrorCode } from '../core/errors.js';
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

/** The failures whose words can quote the request that a vendor was sent. */
const quotingCodes: ErrorCode[] = [
  'invalid_request',
  'invalid_output',
  'context_length',
  'provider',
  'unsupported',
];

function detailOf(error: unknown, entry: RequestLog): string | undefined {
  if (error instanceof Refusal) return detailOfRefusal(error);
  if (!(error instanceof LlmError)) return error instanceof Error ? error.name : undefined;
  if (!mayQuote(error, entry)) return error.message;
  return error.status ? `The vendor answered HTTP ${error.status}. onError gets its words.` : undefined;
}

function detailOfRefusal({ cause, message }: Refusal): string {
  if (cause) return messageOf(cause);
  // The place at which a body was refused is made of the visitor's own keys, so it is cut off.
  return message.replace(/ at .*:.*/s, '.');
}

function mayQuote({ code, status }: LlmError, { model, route }: RequestLog): boolean {
  // A tool or its middleware may have asked a vendor of its own.
  const wasVendorAsked = Boolean(model) || status !== undefined || route.endsWith('tool');
  const isUnknownModel = status === 404;
  return wasVendorAsked && !isUnknownModel && quotingCodes.includes(code);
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
  // What a provider of the owner's own has thrown arrives as the cause of a coded error.
  const isOwnProviders = error instanceof LlmError && error.code === 'provider' && error.cause !== undefined;
  if (isOwnProviders) console.error(error.cause);
  else if (!(error instanceof LlmError)) console.error(error);
}
