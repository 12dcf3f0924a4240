import type { ToolResultPart } from '../../core/messages.js';
import type { ToolEvent } from '../../providers/companion/protocol.js';
import { frameResponse, heartbeat, toFrame } from '../replies/frames.js';
import type { EndedRun } from './run-once.js';

/** A slow reader misses the oldest values past this many. The newest is the one that a page shows. */
const mostWaiting = 100;

/** The answer to a request that runs a tool: its progress as it comes, and then its end. */
export class ToolFeed {
  readonly #frames: string[] = [];
  #hasEnded = false;
  #wake = () => {};

  readonly onProgress = (progress: unknown): void => {
    if (this.#frames.length === mostWaiting) this.#frames.shift();
    this.#add({ type: 'progress', progress });
  };

  /** Where `ending` rejects, the stream closes without a last event, and the page asks again. */
  stream(request: Request, ending: Promise<EndedRun>): Response {
    const close = () => {
      this.#hasEnded = true;
      this.#wake();
    };
    void ending
      .then(({ endsRun, ...result }) =>
        this.#add(endsRun ? { type: 'error', error: endsRun } : { type: 'result', result }),
      )
      .then(close, close);
    // Some servers hold the headers back until there is a byte to send.
    this.#frames.unshift(heartbeat.frame);
    return frameResponse(request, { next: () => this.#next(), close });
  }

  #add(event: ToolEvent): void {
    this.#frames.push(toFrame(event));
    this.#wake();
  }

  async #next(): Promise<string | undefined> {
    if (!this.#frames.length && !this.#hasEnded) await this.#changeOrHeartbeat();
    if (this.#frames.length) return this.#frames.splice(0).join('');
    return this.#hasEnded ? undefined : heartbeat.frame;
  }

  #changeOrHeartbeat(): Promise<void> {
    return new Promise((resolve) => {
      const timer = setTimeout(resolve, heartbeat.interval);
      this.#wake = () => {
        clearTimeout(timer);
        resolve();
      };
    });
  }
}

/** A page of version 1 takes no stream, and waits for one JSON answer. */
export function plainAnswer(
  { endsRun, ...result }: EndedRun,
  toBody: (result: ToolResultPart) => object,
): Response {
  return endsRun ? Response.json({ error: endsRun }, { status: 500 }) : Response.json(toBody(result));
}
