import { toBase64 } from '../../core/bytes.js';
import { mediaData } from '../../core/content.js';
import type { Message } from '../../core/messages.js';
import { shortestNamed, toName } from '../../providers/companion/attachment-names.js';
import { adjust, countersOf, take, type Counter, type Scopes } from '../budget/counters.js';
import type { Caller, Visit } from '../context.js';
import { milliseconds, type CompanionLimits } from '../limits.js';
import { within } from '../shutdown.js';
import { attachmentKey, mostAttachments } from './key.js';

type Needs = Pick<Visit, 'store' | 'limits' | 'address' | 'keepAlive'>;

/** An attachment is kept for this many periods, of which the first has begun already. */
const periods = 4;

/** The reply waits this long for the store, so that the step after it finds the attachments there. */
const patience = 1000;
/** A store that never answers must not hold a request's memory, or a drain, for good. */
const longestWait = 10_000;

export const keepsAttachments = (limits: CompanionLimits): boolean => Math.min(...roomOf(limits)) > 0;

/** Keeps the attachments that came with their data, where there is room, and gives their names. It never rejects. */
export async function keepAttachments(needs: Needs, caller: Caller, messages: Message[]): Promise<string[]> {
  // A name is shorter than any attachment that is worth keeping.
  const uploads = messages
    .flatMap(({ parts }) => mediaData(parts))
    .filter((data) => data.length >= shortestNamed)
    .slice(0, mostAttachments);
  if (!uploads.length) return [];
  const kept: string[] = [];
  async function keepAll(): Promise<void> {
    for (const data of uploads) {
      const name = await keep(needs, caller, data);
      if (name) kept.push(name);
    }
  }

  const keeping = keepAll();
  needs.keepAlive(within(longestWait, keeping));
  await within(patience, keeping).catch(() => {});
  return kept;
}

/** Gives the attachment's name where the store has taken it. */
async function keep(
  { store, limits, address }: Needs,
  { key: user }: Caller,
  data: string,
): Promise<string | undefined> {
  const { counters, expiresAt } = planStay(limits, user, address);
  const isFull = await store.add(take(counters, data.length));
  if (isFull) return undefined;
  const hash = await crypto.subtle.digest('SHA-256', new TextEncoder().encode(data));
  const name = toName(toBase64(new Uint8Array(hash)), data);
  const ttl = Math.max(expiresAt - Date.now(), 1);
  // A write that fails may be applied all the same, so its room stays taken.
  const isWritten = await store.set(attachmentKey(user, name), data, { ttl, expected: null });
  if (isWritten) return name;
  await store.add(adjust(counters, -data.length));
  return undefined;
}

/**
 * An attachment counts in each period that it is kept for, and expires with the last. So the counters
 * of the present period always hold all that is kept, and nobody has to give room back.
 */
function planStay(limits: CompanionLimits, user: string, address?: string) {
  const now = Date.now();
  const period = milliseconds(limits.attachmentSeconds / periods);
  const counters: Counter[] = [];
  let end = now - (now % period);
  for (let count = 0; count < periods; count++) {
    end += period;
    counters.push(...countersOf({ user, address }, `attachment-bytes:${end}`, roomOf(limits), end - now));
  }
  return { counters, expiresAt: end };
}

const roomOf = (limits: CompanionLimits): Scopes => [
  limits.attachmentBytesPerUser,
  limits.attachmentBytesPerAddress,
  limits.attachmentBytes,
];
