import { busy, Refusal } from '../refusal.js';
import type { CounterChange } from '../stores/store.js';
import { adjust, countersOf, minute, take, type Scopes, type Account } from './counters.js';

/** Call the result for a request that turns out not to count. It never rejects. */
export async function countChatRequest(account: Account): Promise<() => Promise<unknown>> {
  const { requestsPerMinute, requestsPerMinutePerAddress, totalRequestsPerMinute } = account.limits;
  const limits: Scopes = [requestsPerMinute, requestsPerMinutePerAddress, totalRequestsPerMinute];
  const counters = countersOf(account, 'requests', limits, minute);
  await count(account, take(counters, 1));
  return () => account.store.add(adjust(counters, -1)).catch(account.report);
}

/** For the routes that start no reply. */
export function countOtherRequest(account: Account): Promise<void> {
  const limit = account.limits.otherRequestsPerMinute;
  const owners = [account.address && `address:${account.address}`, account.user && `user:${account.user}`];
  const changes = owners
    .filter(Boolean)
    .map((owner) => ({ key: `other-requests:${owner}`, amount: 1, limit, ttl: minute }));
  return count(account, changes);
}

/** Takes a place among the concurrent replies. Call the result to give it back. */
export function takePlace(account: Account): Promise<() => Promise<unknown>> {
  const { concurrentRepliesPerUser, concurrentRepliesPerAddress, concurrentReplies } = account.limits;
  const limits: Scopes = [concurrentRepliesPerUser, concurrentRepliesPerAddress, concurrentReplies];
  const refuse = () => busy('Too many replies are being written at once.');
  return account.leases.take(account, { measure: 'replies', amount: 1, limits, refuse });
}

async function count({ store }: Account, changes: CounterChange[]): Promise<void> {
  const full = await store.add(changes);
  if (full)
    throw new Refusal(429, 'rate_limit', 'Too many requests in a minute.', { retryAfter: full.expiresIn });
}
