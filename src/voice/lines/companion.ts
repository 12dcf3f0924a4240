import { LlmError } from '../../core/errors.js';
import type { Provider } from '../../core/provider.js';
import type { CompanionProviderOptions } from '../../providers/companion/session.js';
import { lazyEndpointLine } from './lazy-endpoint.js';
import { lineOver } from './line-over.js';
import type { Line } from './line.js';
import { relayTool } from './relay-tool.js';
import { userOf } from './user.js';

/** A line to an agent on a companion. It needs no client, and so has no page tools. */
export function companionLine({ id: name, connection, remote }: Provider) {
  if (!connection || !remote) throw new LlmError('invalid_request', `${name} is not a companion().`);
  const user = userOf(remote, () => remote.settings(AbortSignal.timeout(30_000)));
  return lineOver(connection, user, relayTool);
}

/** A line to an agent on a companion, for `createCall`. It loads no client and no text streaming, and has no page tools. */
export const endpointLine = (options: CompanionProviderOptions): Line =>
  lazyEndpointLine(options, () => relayTool);
