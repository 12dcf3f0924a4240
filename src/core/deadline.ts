import { follow } from './async.js';
import { LlmError } from './errors.js';
import type { CallOptions } from './provider.js';

const ticksOfPatience = 10;
/** A timer fires at once when it is given more than about 2^31 milliseconds. */
const longestTick = 1e9;

/**
 * The time that one request may stay silent. Its `signal` aborts when that has passed, or when the caller's does.
 *
 * A timer, or a look at the clock, for each sign of life would cost more than decoding a token. So a sign
 * only resets the count of one slow timer, and a silence is noticed at most a tenth of its length late.
 */
export class Deadline {
  declare readonly signal: AbortSignal;
  /** Set once the time has passed. */
  declare error?: LlmError;
  readonly #controller = new AbortController();
  readonly #unfollow: () => void;
  readonly #subject: string;
  readonly #patience: { connect: number; stall: number };
  #setting: 'connect' | 'stall' | undefined = 'connect';
  #timer?: ReturnType<typeof setTimeout>;
  #silentTicks = 0;
  #holds = 0;

  /** `subject` names who is silent. A stream should begin soon, so the default wait for it is shorter. */
  constructor(subject: string, { signal, timeout }: Partial<CallOptions>, isStream?: boolean) {
    const { connect = isStream ? 120_000 : 600_000, stall = 300_000 } = timeout ?? {};
    this.signal = this.#controller.signal;
    this.#subject = subject;
    this.#patience = { connect, stall };
    this.#unfollow = follow(this.#controller, signal);
    this.#startTick();
  }

  /** The answer has begun, so `timeout.stall` counts from now on, or `longest` where that is less. */
  begin(longest = Infinity): void {
    this.#patience.stall = Math.min(this.#patience.stall, longest);
    this.#setting &&= 'stall';
    this.#silentTicks = 0;
    this.#startTick();
  }

  /** Takes a sign of life. The tick that is under way does not count, since part of it was not silent. */
  reset(): void {
    this.#silentTicks = -1;
  }

  /** Counts no silence until the result is called. */
  hold(): () => void {
    let isHeld = true;
    this.#holds++;
    return () => {
      if (!isHeld) return;
      isHeld = false;
      this.#holds--;
      this.reset();
      if (!this.#timer) this.#startTick();
    };
  }

  stop(): void {
    this.#setting = undefined;
    clearTimeout(this.#timer);
    this.#unfollow();
  }

  #startTick(): void {
    const setting = this.#setting;
    clearTimeout(this.#timer);
    if (!setting) return;
    const patience = this.#patience[setting];
    const endTick = () => {
      this.#timer = undefined;
      // A deadline that is held sets no timer, so a stream that its reader has abandoned keeps no process alive.
      if (this.#holds > 0) return;
      this.#silentTicks++;
      if (this.#silentTicks < ticksOfPatience) return this.#startTick();
      this.error = new LlmError(
        'timeout',
        `${this.#subject} sent nothing for ${patience} ms (timeout.${setting}).`,
      );
      this.#controller.abort();
    };
    this.#timer = setTimeout(endTick, Math.min(Math.ceil(patience / ticksOfPatience), longestTick));
  }
}
