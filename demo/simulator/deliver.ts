import type { ServerResponse } from 'node:http';
import { setImmediate, setTimeout } from 'node:timers/promises';
import type { Holds } from './holds.js';
import type { Frame } from './protocol.js';
import type { Faults, Point } from './types.js';

export interface Delivery {
  status: number;
  headers: Record<string, string>;
  frames: Frame[];
  /** Sent at its point in place of the remaining frames. */
  interruption?: { at: Point; frame: Frame };
}

const beforeHeaders = -1;

/** Writes a response, with its faults. After a stall or a drop, the connection is left to the caller. */
export async function deliver(response: ServerResponse, delivery: Delivery, faults: Faults, holds: Holds) {
  const { frames, interruption } = delivery;
  const position = (point?: Point) => (point === undefined ? undefined : positionOf(point, frames));
  const holdsAt = holdPoints(faults).map(position);
  const [stallAt, dropAt, truncateAt, interruptAt] = [
    faults.stall,
    faults.drop,
    faults.truncate,
    interruption?.at,
  ].map(position);

  for (let index = beforeHeaders; index <= frames.length && !response.destroyed; index++) {
    for (const at of holdsAt) if (at === index) await holds.pass();
    if (index === stallAt) return 'stall';
    // Waiting a tick lets the last write reach the socket.
    if (index === dropAt) return setImmediate('drop' as const);
    if (index === beforeHeaders) response.writeHead(delivery.status, delivery.headers).flushHeaders();
    if (index === truncateAt) break;
    const frame = index === interruptAt ? interruption?.frame : frames[index];
    if (frame?.kind === 'delta' && faults.paceMs) await setTimeout(faults.paceMs);
    if (frame) await write(response, frame.data, faults.chunkBytes);
    if (index === interruptAt) break;
  }
  response.end();
  return 'end';
}

export const holdPoints = (faults: Faults) => [faults.hold ?? []].flat();

/** The index of the frame that a point comes before. */
function positionOf(point: Point, frames: Frame[]): number {
  if (point === 'headers') return beforeHeaders;
  const closing = frames.findIndex((frame) => frame.kind === 'closing');
  const end = closing < 0 ? frames.length : closing;
  if (point === 'end') return end;
  const deltas = frames.flatMap((frame, index) => (frame.kind === 'delta' ? index : []));
  return point === 0 ? (deltas[0] ?? end) : (deltas[point - 1] ?? end - 1) + 1;
}

async function write(response: ServerResponse, data: Frame['data'], chunkBytes?: number) {
  const bytes = Buffer.from(data);
  const size = chunkBytes || bytes.length;
  for (let start = 0; start < bytes.length && !response.destroyed; start += size) {
    response.write(bytes.subarray(start, start + size));
    // Node joins the writes of one tick into one packet.
    if (chunkBytes) await setImmediate();
  }
}
