// What the protocols share in asking a vendor to cache a prompt.
import { digest } from './names.js';
import type { FittedRequest } from './request.js';

/** Leads requests with the same instructions to the same cache, whoever sends them. */
export const cacheKey = ({ promptCache, instructions = '' }: FittedRequest): string | undefined =>
  promptCache ? digest(instructions) : undefined;

/**
 * Where an earlier request ended. A mark there keeps the history cached when the newest message is
 * not sent again as it is, as after an edit or where middleware adds the time or search results to it.
 */
export const previousInput = <Item extends object>(items: Item[]): Item | undefined =>
  items.filter((item) => 'role' in item && item.role === 'user').at(-2);

/** Claude's `cache_control`. The caller's own is used for every mark, since lifetimes may not grow along a request. */
export function cacheMark<Mark>({
  promptCache,
  nativeTools,
  ownOptions = {},
}: FittedRequest): Mark | undefined {
  const { cache_control: mark = { type: 'ephemeral' }, ...others } = ownOptions;
  // Ours and the caller's together could pass the four that are allowed.
  const hasOwnMarks = JSON.stringify([others, nativeTools]).includes('"cache_control"');
  return promptCache && mark && !hasOwnMarks ? (mark as Mark) : undefined;
}
