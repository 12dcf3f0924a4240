import type { CompanionLimits } from './limits.js';
import type { RequestLog } from './options.js';
import { busy } from './refusal.js';

export type BodyMemory = ReturnType<typeof createBodyMemory>;

/** Up to this size a request is never refused for the sake of large ones, or of other addresses' unfinished uploads. */
export const smallBodyBytes = 256 * 1024;

/** Of the small bodies that one caller has begun and not finished. */
const smallShare = 64 * smallBodyBytes;

/** Up to this size, the limits on concurrent replies are bound enough. */
const tinyBodyBytes = 32 * 1024;

/** A parsed value takes as much memory as this many bytes of text do. */
const bytesPerValue = 32;

/** Bounds the bytes of request bodies that one process holds. A request is known by its log entry. */
export function createBodyMemory({ totalRequestBytes, requestBytes }: CompanionLimits) {
  // Without a share for each, one caller's stalled uploads would shut out everyone's attachments.
  const largeShare = Math.max(totalRequestBytes / 4, requestBytes);
  const parsedRoom = Math.max(totalRequestBytes / 4, smallShare);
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

  function hold(
    entry: RequestLog,
    bytes: number,
    smallPools: (owner: string) => Record<string, number>,
  ): void {
    release(entry);
    const owner = entry.address ?? entry.user;
    // Only a request for a token has no owner, and it has a few kilobytes at most.
    if (!owner) return;
    const limits =
      bytes > smallBodyBytes
        ? { large: totalRequestBytes, [`large:${owner}`]: largeShare }
        : smallPools(owner);
    for (const [pool, limit] of Object.entries(limits))
      if ((totals.get(pool) ?? 0) + bytes > limit) throw busy();
    const pools = Object.keys(limits);
    holds.set(entry, { pools, bytes });
    add(pools, bytes);
  }

  return {
    release,
    /** Notes that a request's body has come to `bytes`, or refuses it. */
    hold: (entry: RequestLog, bytes: number): void =>
      hold(entry, bytes, (owner) => ({ [`small:${owner}`]: smallShare })),
    /** Notes that a whole body is about to be parsed, or refuses it. It then counts until its request is over. */
    holdParsed(entry: RequestLog, bytes: number, values: number): void {
      // Whatever its values, a request that is within the limits has room when it is alone.
      const weight = Math.min(bytes + values * bytesPerValue, requestBytes);
      if (weight <= tinyBodyBytes) release(entry);
      else hold(entry, weight, () => ({ parsed: parsedRoom }));
    },
  };
}
