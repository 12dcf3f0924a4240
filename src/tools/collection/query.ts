import type { CollectionQuery, Condition, Stored } from './types.js';

/** Answers a query from all the records, given oldest first. */
export function runQuery<Each extends Stored>(all: Each[], query: CollectionQuery) {
  const { where = [], search = '', sortBy, descending, offset = 0, limit = 20 } = query;
  const words = fold(search).match(/\S+/g) ?? [];
  const matches = all.filter((record) => {
    if (!where.every((condition) => holds(record[condition.field], condition))) return false;
    const text = words.length ? fold(textIn(record)) : '';
    return words.every((word) => text.includes(word));
  });
  if (descending) matches.reverse();
  if (sortBy) {
    const collator = new Intl.Collator(undefined, { numeric: true });
    matches.sort(({ [sortBy]: a }, { [sortBy]: b }) => {
      // Records without the field come last in either direction.
      if (a == null || b == null) return Number(a == null) - Number(b == null);
      const order = typeof a === 'string' ? collator.compare(a, textIn(b)) : Number(a) - Number(b);
      return descending ? -order : order;
    });
  }
  return { records: matches.slice(offset, offset + limit), total: matches.length };
}

function holds(actual: unknown, { operator, value }: Condition): boolean {
  // Values are compared by their text, since models write "3" for 3 and "true" for true.
  const wanted = fold(textIn(value));
  function isEqual(each: unknown): boolean {
    if (each == null) return value === null;
    return value !== null && fold(textIn(each)) === wanted;
  }
  if (operator === 'eq') return isEqual(actual);
  if (operator === 'ne') return !isEqual(actual);
  if (actual == null || value === null) return false;
  if (operator === 'contains') {
    return Array.isArray(actual) ? actual.some(isEqual) : fold(textIn(actual)).includes(wanted);
  }
  const isNumber = typeof actual === 'number';
  const left = isNumber ? actual : textIn(actual);
  const right = isNumber ? Number(value) : textIn(value);
  const outcomes = { lt: left < right, lte: left <= right, gt: left > right, gte: left >= right };
  return outcomes[operator];
}

function textIn(value: unknown): string {
  if (value instanceof Date) return value.toJSON();
  if (typeof value === 'object')
    return Object.values(value ?? {})
      .map(textIn)
      .join('\n');
  return typeof value === 'string' ? value : (JSON.stringify(value) ?? '');
}

const fold = (text: string) => text.normalize('NFKC').toLowerCase();
