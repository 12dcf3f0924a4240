import type { CompanionLimits } from './limits.js';
import type { RequestLog } from './options.js';
import { busy } from './refusal.js';

export type BodyMemory = ReturnType<typeof createBodyMemory>;

/** Up to this size a request is never refused for the sake of other addresses. */
export const smallBodyBytes = 256 * 1024;

/** Of the small bodies that one caller has begun and not finished. */
const smallShare = 64 * smallBodyBytes;

/** Bounds the bytes of request bodies that one process holds. A request is known by its log entry. */
export function createBodyMemory({ totalRequestBytes, requestBytes }: CompanionLimits) {
  // Without a share for each, one caller's stalled uploads would shut out everyone's attachments.
  const largeShare = Math.max(totalRequestBytes / 4, requestBytes);
  const totals = new Map<string, number>();
  const holds = new Map<RequestLog, { pools: string[]; bytes: number }>();

  function add(pools: string[], bytes: number): void {
    for (const pool of pools) {
      const total = (totals.get(pool) ?? 0) + bytes;
      if (total) totals.set(pool, total);
      else totals.delete(pool);
    }
  }

  function release(entry: RequestLog): void {
    const held = holds.get(entry);
    if (held) add(held.pools, -held.bytes);
    holds.delete(entry);
  }

  return {
    release,
    /** Notes that a request's body has come to `bytes`, or refuses it. */
    hold(entry: RequestLog, bytes: number): void {
      release(entry);
      const owner = entry.address ?? entry.user;
      // Only a request for a token has no owner, and it has a few kilobytes at most.
      if (!owner) return;
      const limits =
        bytes > smallBodyBytes
          ? { large: totalRequestBytes, [`large:${owner}`]: largeShare }
          : { [`small:${owner}`]: smallShare };
      for (const [pool, limit] of Object.entries(limits))
        if ((totals.get(pool) ?? 0) + bytes > limit) throw busy();
      const pools = Object.keys(limits);
      holds.set(entry, { pools, bytes });
      add(pools, bytes);
    },
  };
}
