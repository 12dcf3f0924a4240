import type { Visit } from '../context.js';
import { Refusal, toWireError } from '../refusal.js';
import { pause, requestBatches, running } from './control.js';
import { frameResponse, heartbeat, splitFrames, toFrame } from './frames.js';

const gone = () => new Refusal(404, 'truncated', 'This reply can no longer be continued. Ask again.');

/** Reads a reply from its event `after` on, whether it is written here, on another replica, or is over. */
export async function followReply(
  { store, request, liveReplies }: Pick<Visit, 'store' | 'request' | 'liveReplies'>,
  key: string,
  after: number,
): Promise<Response> {
  const live = liveReplies.get(key);
  if (live) return live.read(request, after);
  if ((await store.get(key)) === undefined) throw gone();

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
    if (whole === undefined) return toFrame({ type: 'error', error: toWireError(gone()) });
    return splitFrames(whole).slice(position).join('');
  }

  let isFirst = true;
  return frameResponse(request, {
    async next() {
      // Some servers hold the headers back until there is a byte to send.
      const beatAt = isFirst ? 0 : Date.now() + heartbeat.interval;
      isFirst = false;
      while (!isOver) {
        // Where the store fails the stream ends, and the browser connects again.
        const text = await poll().catch(() => void (isOver = true));
        if (text) return text;
        if (Date.now() > beatAt) return heartbeat.frame;
      }
      return undefined;
    },
    close: () => (isOver = true),
  });
}
