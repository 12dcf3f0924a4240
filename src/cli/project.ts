import { existsSync } from 'node:fs';
import { dirname, join } from 'node:path';
import type { ClientOptions } from '../client/client.js';
import { isObject } from '../core/json.js';
import type { ServeConfig } from '../companion/node/config.js';
import { loadEnvFile } from './env-file.js';
import { valueOf } from './environment.js';
import { configNames, importFile, importFolder } from './project-files.js';
import { UsageError } from './usage-error.js';

export interface Project {
  /** Where the config file is, or else the working folder. `.env`, `agents/` and the data are beside it. */
  folder: string;
  config: ServeConfig;
}

/** Who takes each setting. A misspelt one is refused, since a limit that is ignored costs money. */
const settings = {
  providers: 'client',
  agents: 'client',
  middleware: 'client',
  cache: 'client',
  variables: 'client',
  maxRetries: 'client',
  retryDelay: 'client',
  timeout: 'client',
  defaults: 'client',
  onToolError: 'client',
  client: 'companion',
  secret: 'companion',
  origins: 'companion',
  authorize: 'companion',
  authorizeEachRequest: 'companion',
  limits: 'companion',
  prices: 'companion',
  voice: 'companion',
  store: 'companion',
  pollInterval: 'companion',
  clientIp: 'companion',
  httpMiddleware: 'companion',
  log: 'companion',
  onUsage: 'companion',
  onBudgetWarning: 'companion',
  onError: 'companion',
  port: 'server',
  host: 'server',
  trustProxy: 'server',
  widget: 'server',
  oldChunks: 'server',
  drainTimeout: 'server',
  data: 'server',
} satisfies Record<keyof ServeConfig, string>;

export async function loadProject(paths: { config?: string; env?: string }): Promise<Project> {
  const found = configNames.filter((name) => existsSync(name));
  if (!paths.config && found.length > 1)
    throw new UsageError(`Both ${found.join(' and ')} exist. Remove one, or choose with --config.`);
  const path = paths.config ?? found[0];
  if (path && !existsSync(path)) throw new UsageError(`There is no file ${path}.`);
  const folder = dirname(path ?? '.');
  // First, so that the config file and the agents can read process.env.
  loadEnvFile(paths.env, folder);
  return { folder, config: path ? checkConfig((await importFile(path)).default, path) : {} };
}

function checkConfig(config: unknown, path: string): ServeConfig {
  if (!isObject(config)) throw new UsageError(`${path} must export its settings: export default { … }`);
  const owners = new Map(Object.entries(settings));
  for (const name of Object.keys(config)) {
    if (!owners.has(name))
      throw new UsageError(
        `${path}: "${name}" is not a setting. These are: ${[...owners.keys()].join(', ')}.`,
      );
    if (config.client && owners.get(name) === 'client')
      throw new UsageError(`${path}: with a client of your own, give "${name}" to createClient.`);
  }
  return config;
}

/** The config's agents and those in `agents/`. With neither, there is one called `assistant`. */
export async function loadAgents({ folder, config }: Project): Promise<ClientOptions['agents']> {
  const agents = Object.assign({}, config.agents, await importFolder(join(folder, 'agents')));
  if (Object.keys(agents).length) return agents;
  const instructions =
    valueOf(process.env, 'LLM_INSTRUCTIONS') ?? 'You are a helpful assistant on a website.';
  return { assistant: { instructions } };
}
