import type { Middleware } from '../client/middleware.js';
import { isFromUser } from '../core/messages.js';
import type { StoredMessage } from '../storage/conversations/types.js';
import type { Thread } from './thread.js';

type Answer = Pick<StoredMessage, 'createdAt' | 'model' | 'usage' | 'cut'>;

/** No vendor that charges for writes keeps a prompt for a shorter time. */
const shortestLifetime = 5 * 60_000;

const warning =
  'The prompt was written to the cache again, and not read. Keep what changes, such as the time, out of instructions and tools, or set promptCache to false.';

/**
 * A prefix that changes at each turn costs more than no caching, and nothing else would show it.
 * One miss is no cause for a warning, since a date in the instructions gives one each day.
 */
export const warnOfCacheMisses = (thread: Thread): Middleware => ({
  name: 'cache misses',
  async step(context, next) {
    const createdAt = Date.now();
    const step = await next();
    if (context.step > 0) return step;
    const { path } = thread;
    const question = path.findLastIndex(isFromUser);
    const questionBefore = path.slice(0, question).findLastIndex(isFromUser);
    const missesNow = isMiss({ ...step, createdAt, cut: path[question + 1]?.cut }, path[question - 1]);
    const missedBefore = isMiss(path[questionBefore + 1], path[questionBefore - 1]);
    return missesNow && missedBefore ? { ...step, warnings: [...step.warnings, warning] } : step;
  },
});

/** Whether a turn's first answer read less than half of what the answer before it left in the cache. */
function isMiss(answer?: Answer, before?: Answer): boolean {
  if (!answer?.usage?.cacheWriteTokens || !before?.usage) return false;
  // A cut that has moved is no fault of the agent's.
  if (placeOfCut(answer) !== placeOfCut(before)) return false;
  const isStillKept = answer.model === before.model && answer.createdAt - before.createdAt < shortestLifetime;
  const { cachedInputTokens, cacheWriteTokens = 0 } = before.usage;
  return isStillKept && answer.usage.cachedInputTokens < (cachedInputTokens + cacheWriteTokens) / 2;
}

const placeOfCut = ({ cut }: Answer) =>
  JSON.stringify([cut?.from, cut?.resultsFrom, cut?.filesFrom, cut?.shortened]);
