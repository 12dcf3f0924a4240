import type { MaybePromise } from '../core/async.js';
import { LlmError } from '../core/errors.js';
import { isObject } from '../core/json.js';
import type { Agent } from './agent.js';

/** Agents by key, a list of agents that have one, or the result of `import.meta.glob`, eager or lazy. */
export type AgentSource = Record<string, unknown> | readonly Agent[];

export type AgentRegistry = ReadonlyMap<string, () => MaybePromise<Agent>>;

export function registerAgents(source: AgentSource = {}): AgentRegistry {
  const registry = new Map<string, () => MaybePromise<Agent>>();
  for (const [name, entry] of Object.entries(source) as [string, unknown][]) {
    const isFile = /\.[cm]?[jt]sx?$/.test(name);
    const unwrap = (value: unknown): Agent => {
      const agent = exportedAgent(value);
      if (isObject(agent)) return agent;
      throw new LlmError('invalid_request', `"${name}" is not an agent. Make it with defineAgent().`);
    };
    const agent = typeof entry === 'function' ? undefined : unwrap(entry);
    const key = agent?.key ?? (isFile ? keyOfFile(name) : name);
    if (Array.isArray(source) && !agent?.key)
      throw new LlmError('invalid_request', 'An agent in a list needs a key.');
    if (registry.has(key)) throw new LlmError('invalid_request', `Two agents have the key "${key}".`);
    registry.set(key, async () => ({ ...(agent ?? unwrap(await (entry as () => unknown)())), key }));
  }
  return registry;
}

/** The default export, else the only one. A glob with `import: 'default'` gives the agent itself. */
export function exportedAgent(module: unknown): unknown {
  if (!isObject(module)) return undefined;
  const isModule = 'default' in module || Symbol.toStringTag in module;
  const exported = Object.values(module);
  return isModule ? (module.default ?? (exported.length === 1 && exported[0])) : module;
}

/** `./agents/CustomerSupportAgent.ts` gives `customer-support`. */
export const keyOfFile = (path: string): string =>
  path
    .replace(/([/\\]index)?\.\w+$/, '')
    .replace(/^.*[/\\]/, '')
    .replace(/(?<=[a-z\d])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])|[\s_.]+/g, '-')
    .toLowerCase()
    .replace(/-agent$/, '');
