import { LlmError } from '../../core/errors.js';
import type { WireEvent } from '../../providers/companion/protocol.js';
import type { Visit } from '../context.js';
import { milliseconds } from '../limits.js';
import { Refusal } from '../refusal.js';
import { pause, readControl, repeat, running } from './control.js';
import { EventLog } from './event-log.js';
import { frameResponse, heartbeat } from './frames.js';
import { persist } from './persist.js';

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
  readonly #events = new EventLog();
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
    const { store } = needs;
    if ((await readControl(store, key)) === 'stop')
      throw new Refusal(409, 'aborted', 'The reply was stopped.');
    const isNew = await store.set(key, running, { ttl: claimTtl, expected: null });
    if (!isNew) return undefined;
    // A process that was killed while it wrote under this id may have left batches, which are of another answer.
    for (let n = 0; (await store.get(`${key}:${n}`)) !== undefined; n++) await store.delete(`${key}:${n}`);
    return new LiveReply(needs, key);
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
    this.#events.add(event);
    this.#wakeReaders();
  }

  #wakeReaders(): void {
    for (const wake of this.#waiting) wake();
  }

  /** Cancels the vendor's request for a reason of the companion's own. */
  cut(reason: LlmError): void {
    this.cutShort ??= reason;
    this.#controller.abort();
  }

  /** Cancels the vendor's request, and resolves when the reply is charged for. */
  async stop(): Promise<void> {
    this.#askToStop();
    for (let waits = 0; !this.#hasEnded && waits < 50; waits++) await pause();
  }

  /** With `keep`, the whole reply goes to the store for those who come late. Until it is there, they read it here. */
  async end(lastFrame: string, { keep }: { keep: boolean }): Promise<void> {
    const { store, limits, liveReplies } = this.#needs;
    const key = this.#key;
    const ttl = milliseconds(limits.resumeSeconds);
    const forget = () => liveReplies.get(key) === this && liveReplies.delete(key);
    // A reply that was refused has no events, and a repeat of its request is to be judged afresh.
    if (keep) this.#events.addFrame(lastFrame);
    else forget();
    this.#hasEnded = true;
    this.#wakeReaders();
    await this.#stopTending();

    const save = async () => {
      await store.set(key, this.#events.pack(), { ttl });
      await Promise.all(Array.from({ length: this.#batches }, (_, n) => store.delete(`${key}:${n}`)));
    };
    if (keep) await persist(this.#needs, save, { patience: ttl, onEnd: forget });
    else
      await persist(this.#needs, () => store.delete(key), {
        patience: this.#claimedAt + claimTtl - Date.now(),
      });
  }

  read(request: Request, after: number): Response {
    const events = this.#events;
    let position = after;
    let deliver: ((text: string | undefined) => void) | undefined;
    const take = () => {
      this.#readAt = Date.now();
      if (position >= events.length) return this.#hasEnded ? undefined : heartbeat.frame;
      const start = position;
      position = Math.min(start + framesPerRead, events.length);
      return events.frames(start, position);
    };
    const wake = () => {
      const wasWaiting = this.#waiting.delete(wake);
      if (wasWaiting) deliver?.(take());
    };
    // Each reader has its own timer, since an edge runtime takes a request that has no timer or I/O for hung.
    let timer: ReturnType<typeof setInterval> | undefined;
    return frameResponse(request, {
      next: () => {
        if (position < events.length || this.#hasEnded) return take();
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
    const isAbandoned = now - this.#readAt > milliseconds(limits.graceSeconds);
    if (control === 'stop') this.#controller.abort();
    else if (shutdown.isOver) this.cut(new LlmError('truncated', 'The companion shut down.'));
    else if (isAbandoned) this.cut(new LlmError('truncated', 'Nobody was reading.'));

    if (now - this.#claimedAt > claimTtl / 3) {
      // The writes are conditional, so that one which a slow store applies late cannot replace the finished reply.
      const renew = (expected: string | null) => store.set(this.#key, running, { ttl: claimTtl, expected });
      if (!(await renew(running))) await renew(null);
      this.#claimedAt = now;
    }
    const { length } = this.#events;
    if (control === 'follow' && this.#framesShared < length) {
      const batch = this.#events.frames(this.#framesShared);
      await store.set(`${this.#key}:${this.#batches}`, batch, { ttl: batchTtl });
      this.#framesShared = length;
      this.#batches++;
    }
    return control === 'follow';
  }
}
