// Readers for a vendor's JSON. Each gives an empty value where the field is missing or of another type.
import { isObject, type JsonObject } from '../core/json.js';

export const asText = (value: unknown): string => (typeof value === 'string' ? value : '');

export const asCount = (value: unknown): number => (typeof value === 'number' ? value : 0);

export const asObject = (value: unknown): JsonObject => (isObject(value) ? value : {});

export const asObjects = (value: unknown): JsonObject[] =>
  Array.isArray(value) ? value.filter(isObject) : [];

/** Puts a vendor's own JSON, which we carry without reading, into a typed request body. */
export const verbatim = <Wire>(value: JsonObject): Wire => value as Wire;
