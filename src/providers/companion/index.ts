import { abortable } from '../../core/async.js';
import { LlmError } from '../../core/errors.js';
import type { ProviderEvent } from '../../core/events.js';
import type { ToolResultPart } from '../../core/messages.js';
import type { CallOptions, Provider, ProviderRequest, Remote } from '../../core/provider.js';
import { digest } from '../fit/names.js';
import { lendNumbers } from '../lend-numbers.js';
import { claimRequestId } from '../request-ids.js';
import { readReply, stopOnAbort, type Work } from './reply.js';
import { retrying } from './retrying.js';
import { createSession, type CompanionProviderOptions } from './session.js';
import { askForToolRun } from './tool-run.js';
import { toUpload, trimAttachments } from './trim.js';
import { createUploads } from './uploads.js';

export type { CompanionProviderOptions };

/** An agent that lives on a companion, which holds the key, the instructions and the server tools. */
export function companion(options: CompanionProviderOptions): Provider {
  const { connection, grant, ...login } = createSession(options);
  const { reconnectDelay } = options;
  const workOn = (id: string): Work => ({ route: connection, id, reconnectDelay });
  /** The runs that were asked for and gave no result, so that they may or may not have begun. */
  const doubtfulRuns = new Set<string>();
  const prepareUpload = createUploads(connection);

  const awaitGrant = (signal: AbortSignal) =>
    retrying(() => abortable(grant(), signal), signal, reconnectDelay);
  const settings = async (signal: AbortSignal) => (await awaitGrant(signal)).settings;

  async function* newReply(request: ProviderRequest, call: CallOptions): AsyncGenerator<ProviderEvent> {
    // The request for a token has a time limit of its own.
    const releaseTimeout = call.holdTimeout?.();
    const granted = await awaitGrant(call.signal).finally(releaseTimeout);
    const claimed = claimRequestId(call);
    const id = toWorkId(claimed.id);
    const messages = toUpload(request.messages);
    const { keepsAttachments: keepAttachments } = granted;
    const body = trimAttachments(
      { ...request, messages, id, conversationId: call.conversationId, keepAttachments },
      granted.settings.requestBytes,
    );
    const upload = keepAttachments ? await prepareUpload(body) : { body, route: connection };
    yield* readReply(workOn(id), call, { ...upload, onUnanswered: () => claimed.giveBack() });
  }

  const runTool: Remote['runTool'] = (
    { isRepeat, ...call },
    signal,
    { onProgress, numbering: shared } = {},
  ) =>
    lendNumbers(shared, async (numbering) => {
      // The id follows from the ticket, so that a stop reaches a run that an earlier page began.
      const id = toWorkId(`ticket ${call.ticket}`);
      if (isRepeat) doubtfulRuns.add(id);

      async function ask() {
        const body = { id, call, numbering, isRepeat: doubtfulRuns.has(id) || undefined };
        doubtfulRuns.add(id);
        try {
          return await askForToolRun<ToolResultPart>(connection, 'tool', body, { signal, onProgress });
        } catch (error) {
          if (!body.isRepeat && isRefusal(error)) doubtfulRuns.delete(id);
          throw error;
        }
      }

      const forgetStop = stopOnAbort(workOn(id), signal);
      const answer = await retrying(ask, signal, reconnectDelay).finally(forgetStop);
      if ('error' in answer) throw answer.error;
      doubtfulRuns.delete(id);
      return 'result' in answer ? answer.result : answer.json;
    });

  return {
    id: options.id ?? 'companion',
    model: '',
    connection,
    stream: ({ resumeId, ...request }, call) =>
      resumeId ? readReply(workOn(resumeId), call) : newReply(request, call),
    remote: { agent: options.agent ?? '', settings, runTool, ...login },
  };
}

/** A companion refuses before it begins anything. A gateway's 502 or 504 can come after it has begun. */
const isRefusal = (error: unknown) =>
  error instanceof LlmError && error.status !== undefined && (error.status < 500 || error.status === 503);

/** The id itself where a companion takes it. Two digests, from either end, make a stand-in long enough. */
function toWorkId(requestId: string): string {
  if (/^[\w-]{16,64}$/.test(requestId)) return requestId;
  const backwards = Array.from(requestId).reverse().join('');
  return digest(requestId) + digest(backwards);
}
