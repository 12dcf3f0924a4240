import { abortable } from '../../core/async.js';
import { randomId } from '../../core/bytes.js';
import type { Message, ToolResultPart } from '../../core/messages.js';
import type { Provider } from '../../core/provider.js';
import { fitRequest } from './fit.js';
import { readReply, stopOnAbort } from './reply.js';
import { askCompanionJson } from './request.js';
import { retrying } from './retrying.js';
import { createSession, type CompanionProviderOptions } from './session.js';

export type { CompanionProviderOptions };

/** An agent that lives on a companion, which holds the key, the instructions and the server tools. */
export function companion(options: CompanionProviderOptions): Provider {
  const { connection, grant } = createSession(options);
  // The client's retries of a step share its history, so they share an id and the vendor is asked once.
  const ids = new WeakMap<Message[], string>();
  const settings = async (signal: AbortSignal) =>
    (await retrying(() => abortable(grant(), signal), signal)).settings;

  return {
    id: options.id ?? 'companion',
    model: '',
    connection,
    async *stream({ resumeId, replyId, ...request }, call) {
      const id = resumeId ?? replyId ?? ids.get(request.messages) ?? randomId();
      ids.set(request.messages, id);
      const fetch: typeof connection.fetch = async (url, init) => {
        const response = await connection.fetch(url, init);
        // Once it is answered, asking again means a new reply.
        if (response.ok) ids.delete(request.messages);
        return response;
      };
      const body = resumeId
        ? undefined
        : fitRequest({ ...request, id }, (await settings(call.signal)).requestBytes);
      yield* readReply({ ...connection, fetch }, id, body, call);
    },
    remote: {
      agent: options.agent ?? '',
      settings,
      runTool(call, signal) {
        const id = randomId();
        const forget = stopOnAbort(connection, id, signal);
        const run = () => askCompanionJson<ToolResultPart>(connection, 'tool', { id, call }, { signal });
        return retrying(run, signal).finally(forget);
      },
    },
  };
}
