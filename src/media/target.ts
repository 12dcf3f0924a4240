import type { Client } from '../client/client.js';
import type { Target } from '../client/middleware.js';
import { findProvider, type ModelRef } from '../client/models.js';
import { LlmError } from '../core/errors.js';
import type { Provider } from '../core/provider.js';
import type { Modality } from './types.js';
import { lastResorts, vendors } from './vendors.js';

/** Who serves a call: the caller's choice, else the client's default, else the first provider that can. */
export function chooseTarget(client: Client, method: Modality, ref?: ModelRef): Target {
  const { providers, defaults } = client.options;
  const asked = expand(ref);
  const preset = expand(defaults?.[method]);
  const usualId = preset.provider ?? firstAble(providers, method)?.id;
  const provider = findProvider(client, asked.provider ?? usualId);
  const fallback = requireModality(client, provider, method);
  const presetModel = provider.id === usualId ? preset.model : undefined;
  const model = asked.model || presetModel || fallback;
  if (model) return { provider, model };
  throw new LlmError(
    'invalid_request',
    `${provider.id} has no default model for ${method}. Give model, or defaults.${method} to createClient.`,
  );
}

function firstAble(providers: readonly Provider[], method: Modality): Provider | undefined {
  const able = providers.filter((each) => defaultModel(each, method) !== undefined);
  const isLastResort = ({ connection }: Provider) => lastResorts[method]?.includes(connection?.kind ?? '');
  return able.find((each) => !isLastResort(each)) ?? able[0];
}

/** Gives the provider's default model for the modality, which may be empty. */
export function requireModality(client: Client, provider: Provider, method: Modality): string {
  const model = defaultModel(provider, method);
  if (model !== undefined) return model;
  const lacks = `${provider.id} does not support ${method}.`;
  if (provider.remote) {
    throw new LlmError('unsupported', `${lacks} Wrap the call in a server tool of the companion's agent.`);
  }
  const kinds = Object.keys(vendors).filter((kind) => vendors[kind]![method] !== undefined);
  const own = client.options.providers.filter((each) => defaultModel(each, method) !== undefined);
  const able = `These do: ${kinds.join(', ').replace('compatible', 'openaiCompatible')}.`;
  const advice = own[0] ? `Give model: { provider: "${own[0].id}" }.` : 'Add one to createClient.';
  throw new LlmError('unsupported', `${lacks} ${able} ${advice}`);
}

/** Undefined where the provider lacks the modality. */
function defaultModel({ connection, remote, model: own }: Provider, method: Modality): string | undefined {
  if (remote) return undefined;
  const table = vendors[connection?.kind ?? ''];
  const model = table?.[method];
  if (method === 'imageToText' || method === 'videoToText') {
    // A provider that is no vendor's, such as a fake one, can still be asked in a chat.
    return connection && model === undefined ? undefined : own;
  }
  // A vendor without chat has no other use for its `model` option than the modality that it is named for.
  if (!model || table.imageToText !== undefined) return model;
  return family(own) === family(model) ? own : model;
}

const family = (model: string) => model.split(/[-_]/)[0];

const expand = (ref: ModelRef = {}) => (typeof ref === 'string' ? { provider: undefined, model: ref } : ref);
