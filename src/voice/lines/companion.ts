import { abortable } from '../../core/async.js';
import { LlmError, messageOf, throwIfAborted } from '../../core/errors.js';
import type { ToolCall, ToolResultPart } from '../../core/messages.js';
import type { Connection, Provider } from '../../core/provider.js';
import { errorResult, unansweredResult } from '../../core/tool-outcome.js';
import { askCompanionJson, type AskOptions } from '../../providers/companion/request.js';
import { retrying } from '../../providers/companion/retrying.js';
import { askForToolRun, type ToolRunAnswer } from '../../providers/companion/tool-run.js';
import { lendNumbers } from '../../providers/lend-numbers.js';
import type { CallChange } from '../../storage/calls/types.js';
import type { VoiceGrant, VoiceSdp, VoiceToolAnswer, VoiceToolRequest } from '../wire.js';
import type { CallToolContext, Line } from './line.js';

/** Browsers allow 64 KiB for all the requests that outlive a page. */
const keepaliveBytes = 60_000;

/** A line to an agent on a companion. It needs no client, and so has no page tools. */
export function companionLine({ id: name, connection, remote }: Provider) {
  if (!connection || !remote) throw new LlmError('invalid_request', `${name} is not a companion().`);
  return lineOver(connection);
}

/** The same from a companion's connection alone, which spares a page the provider's text streaming. */
export function lineOver(connection: Connection): Required<Omit<Line, 'history'>> {
  const post = <Answer>(id: string, route: string, json: object, init: AskOptions) =>
    askCompanionJson<Answer>(connection, `voice/${encodeURIComponent(id)}/${route}`, json, init);

  function save(id: string, change: CallChange) {
    const signal = AbortSignal.timeout(30_000);
    if (change.checkpoint && !change.end) return post(id, 'transcript', change.checkpoint, { signal });
    const keepalive = new Blob([JSON.stringify(change)]).size < keepaliveBytes;
    return retrying(() => post(id, 'close', change, { keepalive, signal }), signal);
  }

  return {
    save,
    open(request, signal) {
      // A hang-up does not stop the request: the call that it begins must be closed, or would count as live.
      const asked = askCompanionJson<VoiceGrant>(connection, 'voice', request, {
        signal: AbortSignal.timeout(60_000),
      });
      asked
        .then(({ id }) => signal.aborted && !request.id && save(id, { end: { reason: 'hang-up' } }))
        .catch(() => {});
      return abortable(asked, signal);
    },
    relay: async (id, sdp, signal) => (await post<VoiceSdp>(id, 'sdp', { sdp }, { signal })).sdp,
    runTool: (id, call, context) =>
      relayTool(connection, `voice/${encodeURIComponent(id)}/tool`, call, context),
  };
}

/** The companion judges the call. Where it wants approval, the call is sent a second time with that. */
async function relayTool(
  connection: Connection,
  path: string,
  call: ToolCall,
  context: CallToolContext,
): Promise<ToolResultPart> {
  const { signal, onProgress } = context;

  /** Gives undefined where the companion wants approval first. */
  async function send(body: VoiceToolRequest): Promise<ToolResultPart | undefined> {
    let answer: ToolRunAnswer<VoiceToolAnswer>;
    try {
      answer = await retrying(() => askForToolRun(connection, path, body, { signal, onProgress }), signal);
    } catch (error) {
      throwIfAborted(signal);
      // The model is told, since a call without a result leaves the line silent.
      context.warn(`The tool "${call.name}" did not run. ${messageOf(error)}`);
      return errorResult(call.id, 'The tool could not be run.');
    }
    if ('error' in answer) throw answer.error;
    const content = 'json' in answer ? answer.json : answer;
    return 'result' in content ? content.result : undefined;
  }

  return lendNumbers(context.numbering, async (numbering) => {
    let result = await send({ call, numbering });
    if (!result && (await context.ask(call))) result = await send({ call, numbering, isApproved: true });
    return result ?? unansweredResult(call.id, 'declined');
  });
}
