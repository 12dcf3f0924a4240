import type { Row } from '../transcript/row.js';

/** What the visitor has unfolded or begun in each row, by keys that the views choose. */
const opened = new WeakMap<Row, Set<string>>();

export const isOpenIn = (row: Row, key: string): boolean => opened.get(row)?.has(key) ?? false;

export function setOpenIn(row: Row, key: string, isOpen: boolean): void {
  const keys = opened.get(row) ?? new Set();
  opened.set(row, keys);
  if (isOpen) keys.add(key);
  else keys.delete(key);
  row.requestUpdate();
}
