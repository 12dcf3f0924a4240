import { LlmError } from '../../core/errors.js';
import type { WireEvent } from '../../providers/companion/protocol.js';
import type { Visit } from '../context.js';
import { milliseconds } from '../limits.js';
import { Refusal } from '../refusal.js';
import { pause, readControl, repeat, running } from './control.js';
import { frameResponse, heartbeat, toFrame } from './frames.js';

/** A reply whose writer has not renewed its claim for this long is taken for lost. */
const claimTtl = 30_000;
const batchTtl = 3_600_000;
const framesPerRead = 256;

type Needs = Pick<Visit, 'options' | 'store' | 'limits' | 'liveReplies' | 'shutdown' | 'report'>;

/** A reply that this process is writing. It belongs to no connection: any number may read it, or none. */
export class LiveReply {
  /** Why it was cancelled, where the visitor did not ask for that. */
  cutShort?: LlmError;
  readonly #needs: Needs;
  readonly #key: string;
  readonly #controller = new AbortController();
  readonly #frames: string[] = [];
  readonly #stopTending: () => Promise<void>;
  #askToStop!: () => void;

  /** The readers that have had all there is so far. */
  readonly #waiting = new Set<() => void>();
  #hasEnded = false;

  #readAt = Date.now();
  #claimedAt = Date.now();

  #batches = 0;
  #framesShared = 0;

  /** Undefined where this reply was begun before, here or on another replica. */
  static async claim(needs: Needs, key: string): Promise<LiveReply | undefined> {
    if ((await readControl(needs.store, key)) === 'stop')
      throw new Refusal(409, 'aborted', 'The reply was stopped.');
    const isNew = await needs.store.set(key, running, { ttl: claimTtl, expected: null });
    return isNew ? new LiveReply(needs, key) : undefined;
  }

  private constructor(needs: Needs, key: string) {
    this.#needs = needs;
    this.#key = key;
    this.#stopTending = repeat(() => this.#tend(), needs.options.pollInterval);
    needs.liveReplies.set(key, this);
    // A stop goes by way of a promise, since an edge runtime lets only the request that made a signal abort it.
    void new Promise<void>((resolve) => (this.#askToStop = resolve)).then(() => this.#controller.abort());
  }

  get signal(): AbortSignal {
    return this.#controller.signal;
  }

  push(event: WireEvent): void {
    this.#add(toFrame(event));
  }

  #add(frame: string): void {
    this.#frames.push(frame);
    for (const wake of this.#waiting) wake();
  }

  /** Cancels the vendor's request, and resolves when the reply is charged for. */
  async stop(): Promise<void> {
    this.#askToStop();
    for (let waits = 0; !this.#hasEnded && waits < 50; waits++) await pause();
  }

  /** With `keep`, the whole reply goes to the store for those who come late. */
  async end(lastFrame: string, { keep }: { keep: boolean }): Promise<void> {
    const { store, limits, liveReplies, report } = this.#needs;
    this.#hasEnded = true;
    this.#add(lastFrame);
    await this.#stopTending();
    try {
      if (keep)
        await store.set(this.#key, this.#frames.join(''), { ttl: milliseconds(limits.resumeSeconds) });
      else await store.delete(this.#key);
      await Promise.all(Array.from({ length: this.#batches }, (_, n) => store.delete(`${this.#key}:${n}`)));
    } catch (error) {
      report(error);
    }
    liveReplies.delete(this.#key);
  }

  read(request: Request, after: number): Response {
    const frames = this.#frames;
    let position = after;
    let deliver: ((text: string | undefined) => void) | undefined;
    const take = () => {
      this.#readAt = Date.now();
      if (position >= frames.length) return this.#hasEnded ? undefined : heartbeat.frame;
      const taken = frames.slice(position, position + framesPerRead);
      position += taken.length;
      return taken.join('');
    };
    const wake = () => {
      const wasWaiting = this.#waiting.delete(wake);
      if (wasWaiting) deliver?.(take());
    };
    // Each reader has its own timer, since an edge runtime takes a request that has no timer or I/O for hung.
    let timer: ReturnType<typeof setInterval> | undefined;
    return frameResponse(request, {
      next: () => {
        if (position < frames.length || this.#hasEnded) return take();
        // The timer starts only now, since a response that middleware drops is never read and never closed.
        timer ??= setInterval(wake, heartbeat.interval);
        this.#waiting.add(wake);
        return new Promise((resolve) => (deliver = resolve));
      },
      close: () => {
        clearInterval(timer);
        wake();
      },
    });
  }

  /** Gives whether a reader on another replica is waiting. */
  async #tend(): Promise<boolean> {
    const { store, limits, shutdown } = this.#needs;
    const control = await readControl(store, this.#key);
    const now = Date.now();
    if (this.#waiting.size || control === 'follow') this.#readAt = now;
    if (control === 'stop') {
      this.#controller.abort();
    } else if (shutdown.isOver || now - this.#readAt > milliseconds(limits.graceSeconds)) {
      this.cutShort = new LlmError(
        'truncated',
        shutdown.isOver ? 'The companion shut down.' : 'Nobody was reading.',
      );
      this.#controller.abort();
    }

    if (now - this.#claimedAt > claimTtl / 3) {
      await store.set(this.#key, running, { ttl: claimTtl });
      this.#claimedAt = now;
    }
    if (control === 'follow' && this.#framesShared < this.#frames.length) {
      const batch = this.#frames.slice(this.#framesShared);
      await store.set(`${this.#key}:${this.#batches}`, batch.join(''), { ttl: batchTtl });
      this.#framesShared += batch.length;
      this.#batches++;
    }
    return control === 'follow';
  }
}
