import { join, resolve } from 'node:path';
import { createClient, type Client } from '../client/client.js';
import { createCompanion } from '../companion/companion.js';
import { folderStore } from '../companion/node/folder-store.js';
import { serve, type ServeOptions } from '../companion/node/serve.js';
import { checkProvider, parsePort, providersFromEnv, valueOf } from './environment.js';
import type { Flags } from './main.js';
import { describeMoneyLimits, moneySettings } from './money-flags.js';
import { loadAgents, loadProject, type Project } from './project.js';
import { keptSecret } from './secret.js';
import { UsageError } from './usage-error.js';

/** A flag wins over a variable, and a variable over the config file. */
export async function runServer(flags: Flags): Promise<void> {
  const project = await loadProject(flags);
  const { config } = project;
  const origins = listOf(flags.origin, 'COMPANION_ORIGINS') ?? config.origins;
  if (!origins?.length && !config.authorize) {
    throw new UsageError(
      'Say who may use this companion, or anyone could spend your credit: --origin https://your.site, or "origins" or "authorize" in llm-elements.config.js.',
    );
  }
  const listening: ServeOptions = {
    port: parsePort(flags.port ?? valueOf(process.env, 'PORT') ?? config.port?.toString()),
    host: flags.host?.trim() || valueOf(process.env, 'COMPANION_HOST') || config.host,
    trustProxy: listOf(flags['trust-proxy'], 'COMPANION_TRUST_PROXY') ?? config.trustProxy,
  };
  const money = moneySettings(flags, config);
  const client = config.client ?? (await makeClient(project));

  const data = dataFolderOf(flags, project);
  const store = config.store ?? (await folderStore(data));
  const givenSecret = listOf(undefined, 'COMPANION_SECRET') ?? config.secret;
  if (config.store && !givenSecret)
    console.warn(
      `Using the secret in ${join(data, 'secret')}. Replicas must share one: set COMPANION_SECRET.`,
    );
  const secret = givenSecret ?? keptSecret(data);
  const companion = createCompanion({ ...config, ...money, client, origins, store, secret });
  const oldChunks = config.oldChunks ? resolve(project.folder, config.oldChunks) : join(data, 'widget');
  const { url } = await serve(companion, { ...config, ...listening, oldChunks });

  const [provider] = client.options.providers;
  const agents = [...client.agents.keys()];
  console.log(`Listening on ${url}
  Default model: ${provider?.id} ${provider?.model}
  Agents: ${agents.join(', ')}
  Open to: ${origins?.join(', ') || 'whoever "authorize" lets in'}
  Daily cost: ${describeMoneyLimits(money.limits)}`);
  if (config.widget === false) return;
  const agent = (agents[0] ?? '').replace(/[&"<]/g, (character) => `&#${character.charCodeAt(0)};`);
  console.log(`
Paste this into your page. In production, give it this server's public address.

  <script src="${url}/widget.js" data-agent="${agent}" async></script>
`);
}

export const dataFolderOf = (flags: Flags, { folder, config }: Project): string =>
  flags.data || valueOf(process.env, 'COMPANION_DATA') || resolve(folder, config.data ?? '.llm-elements');

export async function makeClient(project: Project): Promise<Client> {
  const { config } = project;
  const providers = config.providers ?? providersFromEnv(process.env);
  const [first] = providers;
  if (!first) {
    throw new UsageError(
      'No vendor is set up. Put a key in .env or the environment, such as OPENAI_API_KEY, ANTHROPIC_API_KEY or GEMINI_API_KEY, or a server in LLM_BASE_URL.',
    );
  }
  const client = createClient({ ...config, providers, agents: await loadAgents(project) });
  const agents = await Promise.all([...client.agents.values()].map(async (load) => load()));
  const usesDefaultModel = !config.defaults?.text && agents.some((agent) => !agent.model);
  await checkProvider(first, usesDefaultModel);
  return client;
}

/** Values may be repeated, or joined by commas or spaces. */
function listOf(given: string[] | undefined, variable: string): string[] | undefined {
  const values = (given?.join() ?? process.env[variable] ?? '').split(/[\s,]+/).filter(Boolean);
  return values.length ? values : undefined;
}
