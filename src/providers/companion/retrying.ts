import { delay } from '../../core/async.js';
import { LlmError } from '../../core/errors.js';

/** For requests that are safe to repeat, and that the client does not retry. */
export async function retrying<Result>(attempt: () => Promise<Result>, signal: AbortSignal): Promise<Result> {
  for (let retries = 0; ; retries++) {
    try {
      return await attempt();
    } catch (error) {
      if (retries > 1 || !(error instanceof LlmError) || error.code !== 'network') throw error;
      await delay(500 * retries, signal);
    }
  }
}
