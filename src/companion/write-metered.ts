import type { Client } from '../client/client.js';
import type { TextCallContext } from '../client/middleware.js';
import { accountOf } from './budget/counters.js';
import { createMeter, type MeterNeeds, type Turn } from './budget/meter.js';
import { takePlace } from './budget/requests.js';
import type { Caller } from './context.js';
import { toWireError } from './refusal.js';
import { toFrame } from './replies/frames.js';
import type { LiveReply } from './replies/live-reply.js';

/** What writes the events of a reply. */
export interface ReplyAuthor {
  turn: Turn;
  /** Hears of each call to a model that the budgets let through. */
  onCall(this: void, call: TextCallContext): void;
  /** Whether the reply has its first event. */
  hasBegun(): boolean;
  /** Gives the last frame. */
  write(client: Client): Promise<string>;
}

/** Writes a reply on its caller's place and budgets. It rejects only before the reply has begun: a later failure is its last event. */
export async function writeMetered(
  needs: MeterNeeds,
  caller: Caller,
  reply: LiveReply,
  author: ReplyAuthor,
): Promise<void> {
  const meter = createMeter(needs, caller, author.turn, author.onCall);
  let leavePlace: (() => Promise<unknown>) | undefined;
  let lastFrame = '';
  try {
    leavePlace = await takePlace(accountOf(needs, caller));
    lastFrame = await author.write(meter.client);
  } catch (error) {
    lastFrame = toFrame({ type: 'error', error: toWireError(reply.cutShort ?? error, needs.entry) });
    if (!author.hasBegun()) throw error;
    needs.report(reply.cutShort ?? error);
  } finally {
    // The books are settled before the last event, so that the browser's next step finds its place and its tokens free.
    await meter.settled();
    await leavePlace?.();
    await reply.end(lastFrame, { keep: author.hasBegun() });
  }
}
