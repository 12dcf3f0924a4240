import { abortable, delay } from '../../core/async.js';
import { randomId } from '../../core/bytes.js';
import { LlmError } from '../../core/errors.js';
import type { Message, ToolResultPart } from '../../core/messages.js';
import type { Provider } from '../../core/provider.js';
import { readReply, stopOnAbort } from './reply.js';
import { askCompanionJson } from './request.js';
import { createSession, type CompanionProviderOptions } from './session.js';

export type { CompanionProviderOptions };

/** An agent that lives on a companion, which holds the key, the instructions and the server tools. */
export function companion(options: CompanionProviderOptions): Provider {
  const { connection, grant } = createSession(options);
  // The client's retries of a step share its history, so they share an id and the vendor is asked once.
  const ids = new WeakMap<Message[], string>();

  return {
    id: options.id ?? 'companion',
    model: '',
    connection,
    stream({ resumeId, ...request }, call) {
      const id = resumeId ?? ids.get(request.messages) ?? randomId();
      ids.set(request.messages, id);
      return readReply(connection, id, resumeId ? undefined : { ...request, id }, call);
    },
    remote: {
      agent: options.agent ?? '',
      settings: async (signal) => (await retrying(() => abortable(grant(), signal), signal)).settings,
      runTool(call, signal) {
        const id = randomId();
        const forget = stopOnAbort(connection, id, signal);
        const run = () => askCompanionJson<ToolResultPart>(connection, 'tool', { id, call }, { signal });
        return retrying(run, signal).finally(forget);
      },
    },
  };
}

/** For requests that are safe to repeat, and that the client does not retry. */
async function retrying<Result>(attempt: () => Promise<Result>, signal: AbortSignal): Promise<Result> {
  for (let retries = 0; ; retries++) {
    try {
      return await attempt();
    } catch (error) {
      if (retries > 1 || !(error instanceof LlmError) || error.code !== 'network') throw error;
      await delay(500 * retries, signal);
    }
  }
}
