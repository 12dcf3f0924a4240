import { abortable } from '../../core/async.js';
import { randomId } from '../../core/bytes.js';
import type { ProviderEvent } from '../../core/events.js';
import type { ToolResultPart } from '../../core/messages.js';
import type { CallOptions, Provider, ProviderRequest, Remote } from '../../core/provider.js';
import { digest } from '../fit/names.js';
import { lendNumbers } from '../lend-numbers.js';
import { claimRequestId } from '../request-ids.js';
import { beginReply, readReply, stopOnAbort } from './reply.js';
import { retrying } from './retrying.js';
import { createSession, type CompanionProviderOptions } from './session.js';
import { askForToolRun } from './tool-run.js';
import { trimAttachments, withoutSources } from './trim.js';

export type { CompanionProviderOptions };

/** An agent that lives on a companion, which holds the key, the instructions and the server tools. */
export function companion(options: CompanionProviderOptions): Provider {
  const { connection, grant } = createSession(options);
  const { reconnectDelay } = options;

  async function settings(signal: AbortSignal) {
    const granted = await retrying(() => abortable(grant(), signal), signal);
    return granted.settings;
  }

  async function* newReply(request: ProviderRequest, call: CallOptions): AsyncGenerator<ProviderEvent> {
    // The request for a token has a time limit of its own.
    const releaseTimeout = call.holdTimeout?.();
    const { requestBytes } = await settings(call.signal).finally(releaseTimeout);
    const claimed = claimRequestId(call);
    const id = toReplyId(claimed.id);
    const messages = request.messages.map(withoutSources);
    const body = trimAttachments(
      { ...request, messages, id, conversationId: call.conversationId },
      requestBytes,
    );
    const forgetStop = stopOnAbort(connection, id, call.signal);
    try {
      const exchange = await beginReply(connection, body, call).catch((error: unknown) => {
        claimed.giveBack();
        throw error;
      });
      yield* readReply(connection, id, call, { begun: exchange, reconnectDelay });
    } finally {
      forgetStop();
    }
  }

  async function* resumedReply(id: string, call: CallOptions): AsyncGenerator<ProviderEvent> {
    const forgetStop = stopOnAbort(connection, id, call.signal);
    try {
      yield* readReply(connection, id, call, { reconnectDelay });
    } finally {
      forgetStop();
    }
  }

  const runTool: Remote['runTool'] = (call, signal, { onProgress, numbering: shared } = {}) =>
    lendNumbers(shared, async (numbering) => {
      const id = randomId();
      const forgetStop = stopOnAbort(connection, id, signal);
      const ask = () =>
        askForToolRun<ToolResultPart>(connection, 'tool', { id, call, numbering }, { signal, onProgress });
      const answer = await retrying(ask, signal).finally(forgetStop);
      if ('error' in answer) throw answer.error;
      return 'result' in answer ? answer.result : answer.json;
    });

  return {
    id: options.id ?? 'companion',
    model: '',
    connection,
    stream: ({ resumeId, ...request }, call) =>
      resumeId ? resumedReply(resumeId, call) : newReply(request, call),
    remote: { agent: options.agent ?? '', settings, runTool },
  };
}

/** The id itself where a companion takes it. Two digests, from either end, make a stand-in long enough. */
function toReplyId(requestId: string): string {
  if (/^[\w-]{16,64}$/.test(requestId)) return requestId;
  const backwards = Array.from(requestId).reverse().join('');
  return digest(requestId) + digest(backwards);
}
