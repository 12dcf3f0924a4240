import type { CheckOptions, ReceivedRequest, ScriptedError } from './types.js';
import { keyOf, vendors } from './vendors.js';

/** The error with which the vendor would refuse this request, if any. */
export function findRefusal(
  { vendor, headers }: ReceivedRequest,
  options: CheckOptions,
): ScriptedError | undefined {
  const key = keyOf(vendor, headers);
  const accepted =
    options.apiKey === undefined ? key || !vendors[vendor].keyHeaders.length : key === options.apiKey;
  return accepted ? undefined : { kind: 'auth', message: 'Incorrect API key provided.' };
}
