import type { MaybePromise } from '../../core/async.js';
import { messageOf } from '../../core/errors.js';
import { errorResult } from '../../core/tool-outcome.js';
import { createSession, type CompanionProviderOptions } from '../../providers/companion/session.js';
import { lineOver } from './line-over.js';
import type { Line } from './line.js';
import type { RelayTool } from './relay-tool.js';
import { userOf } from './user.js';

/** As `endpointLine`, for a page that loads `relayTool` only when the agent first calls a tool. */
export function lazyEndpointLine(
  options: CompanionProviderOptions,
  loadRelay: () => MaybePromise<RelayTool>,
): Line {
  const session = createSession(options);
  const user = userOf(session, async () => (await session.grant()).settings);
  return lineOver(session.connection, user, async (connection, path, call, context) => {
    let relay: RelayTool;
    try {
      relay = await loadRelay();
    } catch (error) {
      context.warn(`The tool "${call.name}" did not run. ${messageOf(error)}`);
      return errorResult(call.id, 'The tool could not be run.');
    }
    return relay(connection, path, call, context);
  });
}
