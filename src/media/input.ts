// Checks of what a caller gives, made before anything is sent or paid for.
import { LlmError } from '../core/errors.js';

export const invalid = (message: string): LlmError => new LlmError('invalid_request', message);

export function checkText(value: unknown, name: string): string {
  if (typeof value === 'string' && value.trim()) return value;
  throw invalid(`${name} must be text that is not empty.`);
}

/** One text or a list of them, as a list. */
export const checkTexts = (value: unknown, name: string): string[] =>
  Array.isArray(value)
    ? Array.from(value, (each, index) => checkText(each, `${name}[${index}]`))
    : [checkText(value, name)];

/** Passes a value that was left out. */
export function checkCount(value: number | undefined, name: string): number | undefined {
  if (value === undefined || (Number.isInteger(value) && value > 0)) return value;
  throw invalid(`${name} must be a whole number above 0, not ${value}.`);
}
