import type { Visit } from '../context.js';
import { Refusal } from '../refusal.js';
import { awaitRenewals, pause, requestBatches, running } from './control.js';
import { EventLog } from './event-log.js';
import { frameResponse, heartbeat, splitFrames } from './frames.js';

const gone = () => new Refusal(404, 'truncated', 'This reply can no longer be continued. Ask again.');

type Needs = Pick<Visit, 'options' | 'store' | 'request' | 'liveReplies' | 'shutdown'>;

/** Whether a reply is being written, here or on another replica, or is kept. */
export async function hasReply({ store, liveReplies }: Needs, key: string): Promise<boolean> {
  return liveReplies.has(key) || (await store.get(key)) !== undefined;
}

/** A page that is refused here pays for a new reply, so a claim that an outage let lapse gets a second look. */
export async function requireReply(needs: Needs, key: string): Promise<void> {
  if (await hasReply(needs, key)) return;
  await awaitRenewals(needs.options);
  if (!(await hasReply(needs, key))) throw gone();
}

/** Reads a reply from its event `after` on, whether it is written here, on another replica, or is over. */
export function followReply(
  { store, request, liveReplies, shutdown }: Needs,
  key: string,
  after: number,
): Response {
  const live = liveReplies.get(key);
  if (live) return live.read(request, after);

  let position = after;
  let batches = 0;
  let framesInBatches = 0;
  let isOver = false;

  /** Empty while there is nothing new. */
  async function poll(): Promise<string> {
    const batch = await store.get(`${key}:${batches}`);
    if (batch !== undefined) {
      const frames = splitFrames(batch);
      const fresh = frames.slice(position - framesInBatches);
      batches++;
      framesInBatches += frames.length;
      position += fresh.length;
      return fresh.join('');
    }
    const whole = await store.get(key);
    if (whole === running) {
      await requestBatches(store, key);
      await pause();
      return '';
    }
    isOver = true;
    // The page connects again, and is told then that the reply is gone.
    if (whole === undefined) return '';
    return EventLog.unpack(whole).frames(position);
  }

  let isFirst = true;
  return frameResponse(request, {
    async next() {
      // Some servers hold the headers back until there is a byte to send.
      const beatAt = isFirst ? 0 : Date.now() + heartbeat.interval;
      isFirst = false;
      // Where the store fails or this process shuts down, the stream ends and the browser connects again.
      while (!isOver && !shutdown.isOver) {
        const text = await poll().catch(() => void (isOver = true));
        if (text) return text;
        if (Date.now() > beatAt) return heartbeat.frame;
      }
      return undefined;
    },
    close: () => (isOver = true),
  });
}
