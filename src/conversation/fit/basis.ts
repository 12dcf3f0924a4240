import type { Chat } from '../../client/chat.js';
import type { Target } from '../../client/middleware.js';
import { resolveModel } from '../../client/models.js';
import { abortable } from '../../core/async.js';
import type { RemoteSettings } from '../../core/provider.js';

/** Milliseconds. The step itself waits out an outage, and reports it. */
const remotePatience = 2000;

/** What decides how much of a history may go. A cut that was made on another basis is made afresh. */
export interface Basis {
  local: string;
  /** A companion's part. It is undefined without one, and where that does not answer. */
  askRemote(): Promise<string | undefined>;
}

export async function basisOf(
  { client, settings }: Chat,
  historyLimit: number | undefined,
  signal: AbortSignal,
): Promise<Basis> {
  const agent = await settings.agent?.();
  const setting = settings.history ?? agent?.history;
  const target = resolveModel(client, settings.model ?? agent?.model);
  return {
    local: [nameOf(target), setting && setting.maxTokens, historyLimit].join(),
    askRemote() {
      const asked = target.provider.remote?.settings(AbortSignal.timeout(remotePatience));
      return abortable(asked, signal).then(remoteBasisOf, () => undefined);
    },
  };
}

export const nameOf = ({ provider, model }: Target): string =>
  `${provider.id}/${provider.remote?.agent ?? model}`;

export const remoteBasisOf = (settings?: RemoteSettings): string | undefined =>
  settings?.history === false ? 'all' : settings?.history?.basis;
