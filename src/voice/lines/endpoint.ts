import { createSession, type CompanionProviderOptions } from '../../providers/companion/session.js';
import { lineOver } from './companion.js';
import type { Line } from './line.js';

/** A line to an agent on a companion, for `createCall`. It loads no client and no text streaming, and has no page tools. */
export const endpointLine = (options: CompanionProviderOptions): Line =>
  lineOver(createSession(options).connection);
