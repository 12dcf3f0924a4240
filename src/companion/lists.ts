// zod checks every item of a list before its length, and keeps an issue for each. For a list of
// 100,000 wrong items that overflows the stack. These check the length first, and stop at the first wrong item.
import * as z from 'zod';
import { isObject } from '../core/json.js';
import type { CompanionLimits } from './limits.js';
import { Refusal } from './refusal.js';

export type Lists = ReturnType<typeof createLists>;

const nouns = {
  messages: 'messages',
  parts: 'parts',
  tools: 'tools',
  variables: 'variables',
  sources: 'sources',
  callEntries: 'turns or tool calls',
} satisfies Partial<Record<keyof CompanionLimits, string>>;

type ListLimit = keyof typeof nouns;

/** Schemas for a request's lists, each under the limit that it names. */
export function createLists(limits: CompanionLimits) {
  function checkCount(name: ListLimit, count: number): void {
    if (count <= limits[name]) return;
    throw new Refusal(
      413,
      'limit',
      `The request has more than ${limits[name]} ${nouns[name]} (limits.${name}).`,
    );
  }

  return {
    checkCount,

    list: <Item>(name: ListLimit, item: z.ZodType<Item>) =>
      z.custom<unknown[]>(Array.isArray, 'it must be a list').transform((items, context) => {
        checkCount(name, items.length);
        return parseEach(items.entries(), item, context);
      }),

    record: <Value>(name: ListLimit, key: z.ZodType<string>, value: z.ZodType<Value>) =>
      z.custom<Record<string, unknown>>(isObject, 'it must be an object').transform((given, context) => {
        checkCount(name, Object.keys(given).length);
        const entries = Object.entries(given).filter(([each]) => each !== '__proto__');
        const keys = parseEach(
          entries.map(([each]) => [each, each]),
          key,
          context,
        );
        const values = parseEach(entries, value, context);
        return Object.fromEntries(keys.map((each, index) => [each, values[index]!]));
      }),
  };
}

function parseEach<Item>(
  items: Iterable<[place: string | number, item: unknown]>,
  schema: z.ZodType<Item>,
  context: z.RefinementCtx,
): Item[] {
  const parsed: Item[] = [];
  for (const [place, item] of items) {
    const result = schema.safeParse(item);
    if (!result.success) {
      const issue = result.error.issues[0]!;
      context.addIssue({ ...issue, path: [place, ...issue.path] });
      return [];
    }
    parsed.push(result.data);
  }
  return parsed;
}
