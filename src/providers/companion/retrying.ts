import { delay } from '../../core/async.js';
import { LlmError, throwIfAborted } from '../../core/errors.js';

export type ReconnectDelay = (attempt: number) => number;

/** With the default waits these take about 14 seconds, which outlasts a restart. */
const maxAttempts = 10;
/** A request that nothing answers has taken its own long wait, so fewer of those are repeated. */
const maxSilences = 3;

/** The jitter keeps all the pages of a site from coming back at the same moment. */
function backOff(attempt: number): number {
  const wait = attempt ? Math.min(125 * 2 ** attempt, 2000) : 0;
  return wait * (0.9 + Math.random() / 5);
}

/** A request that timed out in the page. A timeout that the companion reports has a status. */
export const isSilence = ({ code, status }: LlmError): boolean => code === 'timeout' && !status;

/** The request was lost, or the companion is restarting or without its store. It may work in a moment. */
export function isOutage(error: unknown): error is LlmError {
  if (!(error instanceof LlmError)) return false;
  const storeMayReturn = error.status === 503 && error.retryAfter !== undefined;
  return error.code === 'network' || storeMayReturn || isSilence(error);
}

/** The failures in a row of one request, and the waits between them. */
export class Outage {
  readonly #delay: ReconnectDelay;
  #attempts = 0;
  #silences = 0;

  constructor(reconnectDelay: ReconnectDelay = backOff) {
    this.#delay = reconnectDelay;
  }

  /** Waits until the next attempt is due. Gives false at once where there is to be none. */
  async waitAfter(failure: LlmError, signal: AbortSignal): Promise<boolean> {
    throwIfAborted(signal);
    if (isSilence(failure)) this.#silences++;
    // A page that knows it is offline does better to wait for the `online` event.
    const isOffline = globalThis.navigator?.onLine === false;
    if (isOffline || this.#attempts === maxAttempts || this.#silences > maxSilences) return false;
    await delay(this.#delay(this.#attempts++), signal);
    return true;
  }
}

/** To a caller `timeout` means a slow model, so a companion that never answered counts as out of reach. */
export const afterOutage = (failure: LlmError): LlmError =>
  isSilence(failure) ? new LlmError('network', failure.message, { cause: failure }) : failure;

/** Repeats a request until an outage is over. It is for requests that are safe to repeat. */
export async function retrying<Result>(
  attempt: () => Promise<Result>,
  signal: AbortSignal,
  reconnectDelay?: ReconnectDelay,
): Promise<Result> {
  const outage = new Outage(reconnectDelay);
  for (;;) {
    try {
      return await attempt();
    } catch (error) {
      if (!isOutage(error)) throw error;
      if (!(await outage.waitAfter(error, signal))) throw afterOutage(error);
    }
  }
}
