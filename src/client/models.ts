import { notFound } from '../core/errors.js';
import type { Provider } from '../core/provider.js';
import type { RunRequest } from './agent.js';
import type { Client } from './client.js';
import type { Target } from './middleware.js';

/** A string is a model on the default provider, taken literally: a slash in it means nothing. */
export type ModelRef = string | { provider?: string; model?: string };

export function findProvider(client: Client, id?: string): Provider {
  const { providers } = client.options;
  const provider = id === undefined ? providers[0] : providers.find((each) => each.id === id);
  if (provider) return provider;
  throw notFound(
    'provider',
    id,
    providers.map((each) => each.id),
  );
}

export function resolveModel(client: Client, ref = client.options.defaults?.text): Target {
  const { provider: id, model } = typeof ref === 'string' ? { provider: undefined, model: ref } : (ref ?? {});
  const provider = findProvider(client, id);
  return { provider, model: model || provider.model };
}

/** The models that a step asks in turn. Only a companion can pick a message up again, so with `resumeId` it goes first. */
export function resolveTargets(
  client: Client,
  { model, fallback = [], resumeId }: RunRequest,
): [Target, ...Target[]] {
  const targets = [model, ...[fallback].flat()].map((ref) => resolveModel(client, ref));
  const first = resumeId ? targets.findIndex(({ provider }) => provider.remote) : 0;
  return targets.slice(Math.max(first, 0)) as [Target, ...Target[]];
}
