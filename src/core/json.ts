export type JsonObject = Record<string, unknown>;

export type JsonSchema = JsonObject;

export const isObject = (value: unknown): value is JsonObject =>
  typeof value === 'object' && value !== null && !Array.isArray(value);

/** The parsed value, or undefined where the text is not JSON. */
export function parseJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}

/** Sets a key that came from outside. Plain assignment of `__proto__` would swap the prototype. */
export function setOwn(target: object, key: string, value: unknown): void {
  if (key in target)
    Object.defineProperty(target, key, { value, writable: true, enumerable: true, configurable: true });
  else (target as JsonObject)[key] = value;
}

/** Objects merge key by key. Anything else, an array too, replaces what was there. */
export function merge(base: object, extra: JsonObject = {}): JsonObject {
  const merged: JsonObject = { ...base };
  for (const [key, value] of Object.entries(extra)) {
    const old = merged[key];
    setOwn(merged, key, isObject(old) && isObject(value) ? merge(old, value) : value);
  }
  return merged;
}
