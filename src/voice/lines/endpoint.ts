import { createSession, type CompanionProviderOptions } from '../../providers/companion/session.js';
import { lineOver } from './companion.js';
import type { Line } from './line.js';
import { userOf } from './user.js';

/** A line to an agent on a companion, for `createCall`. It loads no client and no text streaming, and has no page tools. */
export function endpointLine(options: CompanionProviderOptions): Line {
  const session = createSession(options);
  return lineOver(
    session.connection,
    userOf(session, async () => (await session.grant()).settings),
  );
}
