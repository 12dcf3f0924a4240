import type { Caller, Visit } from '../context.js';
import { busy, Refusal } from '../refusal.js';
import type { CounterChange } from '../stores/store.js';
import { adjust, countersOf, minute, take, type Scopes } from './counters.js';

/** A process that dies cannot give its places back, so their count starts afresh this often. */
const placeTtl = 10 * minute;

export function countChatRequest(visit: Visit, caller: Caller): Promise<void> {
  const { requestsPerMinute, requestsPerMinutePerAddress, totalRequestsPerMinute } = visit.limits;
  const limits: Scopes = [requestsPerMinute, requestsPerMinutePerAddress, totalRequestsPerMinute];
  return count(visit, take(countersOf(visit, caller, 'requests', limits, minute), 1));
}

/** For the routes that start no reply. */
export function countOtherRequest(visit: Visit, caller?: Caller): Promise<void> {
  const limit = visit.limits.otherRequestsPerMinute;
  const owners = [visit.address && `address:${visit.address}`, caller && `user:${caller.key}`].filter(
    Boolean,
  );
  return count(
    visit,
    owners.map((owner) => ({ key: `other-requests:${owner}`, amount: 1, limit, ttl: minute })),
  );
}

/** Takes a place among the concurrent replies. Call the result to give it back. */
export async function takePlace(visit: Visit, caller: Caller): Promise<() => Promise<unknown>> {
  const { concurrentRepliesPerUser, concurrentRepliesPerAddress, concurrentReplies } = visit.limits;
  const limits: Scopes = [concurrentRepliesPerUser, concurrentRepliesPerAddress, concurrentReplies];
  const counters = countersOf(visit, caller, 'replies', limits, placeTtl);
  if (await visit.store.add(take(counters, 1))) throw busy('Too many replies are being written at once.');
  return () => visit.store.add(adjust(counters, -1)).catch(visit.report);
}

async function count({ store }: Visit, changes: CounterChange[]): Promise<void> {
  const full = await store.add(changes);
  if (full)
    throw new Refusal(429, 'rate_limit', 'Too many requests in a minute.', { retryAfter: full.expiresIn });
}
