import { isRecord, type Json } from './json.js';
import type { CheckOptions, Media, ScriptedError } from './types.js';

export interface CheckContext extends CheckOptions {
  /** The text of each turn that this simulator paused, which may come back as the last message. */
  pausedTexts: string[];
}

export class Refusal extends Error {
  readonly details: Partial<ScriptedError>;

  constructor(message: string, details: Partial<ScriptedError> = {}) {
    super(message);
    this.details = details;
  }
}

/** Refuses the request unless the condition holds. */
export function demand(
  condition: unknown,
  message: string,
  details?: Partial<ScriptedError>,
): asserts condition {
  if (!condition) throw new Refusal(message, details);
}

/** A list of names, written with spaces between them. */
export const words = (source: string): unknown[] => source.trim().split(/\s+/);

export function demandKnownFields(
  value: unknown,
  known: string,
  where: string,
  status?: number,
): asserts value is Json {
  demand(isRecord(value), `${where}: expected an object.`, { status });
  const names = words(known);
  const unknown = Object.keys(value).find((key) => !names.includes(key));
  demand(unknown === undefined, `${where}: unknown field '${unknown}'.`, { status });
}

/** Passes a value that was left out. */
export function demandOneOf(value: unknown, allowed: string, where: string) {
  const message = `${where}: ${JSON.stringify(value)} is not supported. Supported values: ${allowed || 'none'}.`;
  demand(value == null || words(allowed).includes(value), message);
}

/** Passes a value that was left out. */
export function demandRange(value: unknown, min: number, max: number, where: string) {
  demand(
    value == null || (typeof value === 'number' && value >= min && value <= max),
    `${where}: expected a number from ${min} to ${max}.`,
  );
}

export function demandCount(value: unknown, min: number, where: string) {
  demand(
    value == null || (Number.isInteger(value) && Number(value) >= min),
    `${where}: expected an integer of at least ${min}.`,
  );
}

export function demandMatch(value: unknown, pattern: RegExp, where: string) {
  demand(
    typeof value === 'string' && pattern.test(value),
    `${where}: ${JSON.stringify(value)} does not match ${pattern.source}.`,
  );
}

export function demandUnique(values: unknown[], what: string) {
  const seen = new Set();
  for (const value of values) {
    demand(!seen.has(value), `Duplicate ${what}: ${JSON.stringify(value)}.`);
    seen.add(value);
  }
}

export function demandItems(value: unknown, where: string): asserts value is unknown[] {
  demand(Array.isArray(value) && value.length, `${where}: expected a list that is not empty.`);
}

/** Inline media must be of one of these types; anything else must be a web address. */
export function demandMedia({ mediaType = '', data, url = '' }: Media, types: RegExp, where: string) {
  if (data === undefined)
    return demand(/^https?:\/\//.test(url), `${where}: expected a base64 data URL or a web address.`);
  demand(types.test(mediaType), `${where}: unsupported media type '${mediaType}'.`);
  demand(data && !/[^\w+/=-]/.test(data), `${where}: invalid base64 data.`);
}

export const imageTypes = /^image\/(jpeg|png|gif|webp)$/;
