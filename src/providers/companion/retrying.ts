import { delay } from '../../core/async.js';
import { LlmError } from '../../core/errors.js';

const maxRetries = 2;

/** Repeats a request that the network lost. It is for those that are safe to repeat, and that the client does not retry. */
export async function retrying<Result>(attempt: () => Promise<Result>, signal: AbortSignal): Promise<Result> {
  for (let retries = 0; ; retries++) {
    try {
      return await attempt();
    } catch (error) {
      const wasLost = error instanceof LlmError && error.code === 'network';
      if (!wasLost || retries === maxRetries) throw error;
      await delay(500 * retries, signal);
    }
  }
}
