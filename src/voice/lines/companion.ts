import { abortable } from '../../core/async.js';
import { LlmError } from '../../core/errors.js';
import type { Connection, Provider } from '../../core/provider.js';
import { askCompanionJson, type AskOptions } from '../../providers/companion/request.js';
import { retrying } from '../../providers/companion/retrying.js';
import type { CallChange } from '../../storage/calls/types.js';
import type { VoiceGrant, VoiceSdp, VoiceToolAnswer } from '../wire.js';
import type { Line } from './line.js';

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
    async runTool(id, call, signal, ask) {
      const run = (isApproved?: boolean) =>
        retrying(() => post<VoiceToolAnswer>(id, 'tool', { call, isApproved }, { signal }), signal);
      let answer = await run();
      if (!('result' in answer) && (await ask(call))) answer = await run(true);
      return 'result' in answer ? answer.result : undefined;
    },
  };
}
