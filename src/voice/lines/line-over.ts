import { abortable } from '../../core/async.js';
import type { Connection } from '../../core/provider.js';
import { askCompanionJson, type AskOptions } from '../../providers/companion/request.js';
import type { CallChange } from '../../storage/calls/types.js';
import type { VoiceGrant, VoiceSdp } from '../wire.js';
import { createCloser } from './closer.js';
import type { Line, LineUser } from './line.js';
import type { RelayTool } from './relay-tool.js';

/** Browsers allow 64 KiB for all the requests that outlive a page. */
const keepaliveBytes = 60_000;

/** A line from a companion's connection alone, which spares a page the provider's text streaming. */
export function lineOver(
  connection: Connection,
  user: LineUser,
  relay: RelayTool,
): Required<Omit<Line, 'history'>> {
  const pathOf = (id: string, route: string) => `voice/${encodeURIComponent(id)}/${route}`;
  const post = <Answer>(id: string, route: string, json: object, init: AskOptions) =>
    askCompanionJson<Answer>(connection, pathOf(id, route), json, init);

  const closer = createCloser(connection.baseUrl, (id, change, signal) => {
    const keepalive = new Blob([JSON.stringify(change)]).size < keepaliveBytes;
    return post(id, 'close', change, { keepalive, signal });
  });

  function save(id: string, change: CallChange) {
    if (!change.checkpoint || change.end) return closer.send(id, change);
    return post(id, 'transcript', change.checkpoint, { signal: AbortSignal.timeout(30_000) });
  }

  return {
    user,
    save,
    closeEarlierCalls: closer.sendOverdue,
    async open(request, signal) {
      // A call that is over, but not closed, would take this one's place.
      if (!request.id) await abortable(closer.sendOverdue(), signal);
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
    runTool: (id, call, context) => relay(connection, pathOf(id, 'tool'), call, context),
  };
}
