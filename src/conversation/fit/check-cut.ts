import { count, listOf, object, optional, shape, text, type Check } from '../../core/checks.js';
import type { Limits, StoredCut } from '../../storage/conversations/cut.js';
import type { MessageRef } from '../../storage/conversations/types.js';

/** For a cut in an imported file. One that was made for a single request gives way to the one that lasts. */
export function checkCut(value: unknown, path: string): StoredCut {
  const { lasting = value } = object(value, path);
  const limit = optional(count);
  return shape<StoredCut>({
    from: count,
    resultsFrom: count,
    filesFrom: count,
    shortened: recordOf(count),
    kept: listOf(shape<MessageRef>({ id: text, depth: count })),
    basis: text,
    remoteBasis: optional(text),
    limits: recordOf(shape<Limits>({ tokens: limit, images: limit, bytes: limit })),
    lasting: () => undefined,
  })(lasting, path);
}

function recordOf<Value>(check: Check<Value>): Check<Record<string, Value>> {
  return (value, path) => {
    const entries = Object.entries(object(value, path));
    return Object.fromEntries(entries.map(([key, each]) => [key, check(each, `${path}.${key}`)]));
  };
}
