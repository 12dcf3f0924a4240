// Readers for request bodies, which may hold anything.

export type Json = Record<string, unknown>;

export const isRecord = (value: unknown): value is Json =>
  typeof value === 'object' && value !== null && !Array.isArray(value);

export const record = (value: unknown): Json => (isRecord(value) ? value : {});
export const list = (value: unknown): unknown[] => (Array.isArray(value) ? value : []);
export const records = (value: unknown): Json[] => list(value).map(record);
export const string = (value: unknown) => (typeof value === 'string' ? value : undefined);
export const number = (value: unknown) => (typeof value === 'number' ? value : undefined);
export const text = (value: unknown) => string(value) ?? '';

/** Content that may be a string or a list of parts, as parts. */
export const parts = (content: unknown, type = 'text'): Json[] =>
  typeof content === 'string' ? [{ type, text: content }] : records(content);

export const joinText = (items: Json[]) => items.map((item) => text(item.text)).join('');

/** The parsed value, or the source itself when it is not JSON. */
export function parseLoosely(source: string): unknown {
  try {
    return JSON.parse(source);
  } catch {
    return source;
  }
}
