import { mergeSettings } from '../agent.js';
import type { Chat } from '../chat.js';
import type { Client } from '../client.js';

export type ActiveMiddleware = Record<'agent' | 'step' | 'tool' | 'provider', string[]>;

/** The names of what is active on a client or a chat, by layer, outermost first. */
export async function listMiddleware(subject: Client | Chat): Promise<ActiveMiddleware> {
  const { client, settings } = 'settings' in subject ? subject : subject.chat();
  const { middleware = [], cache } = client.options;
  const own = mergeSettings((await settings.agent?.()) ?? {}, settings).middleware ?? [];
  const all = [...middleware, ...own];
  const names = (layer: keyof ActiveMiddleware) =>
    (layer === 'provider' && cache ? [...all, cache] : all)
      .filter((each) => each[layer])
      .map(({ name = 'unnamed', methods }) =>
        layer === 'provider' && methods ? `${name} (${methods.join(', ')})` : name,
      );
  return { agent: names('agent'), step: names('step'), tool: names('tool'), provider: names('provider') };
}
