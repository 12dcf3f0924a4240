import { createClient } from '../client/client.js';
import { listMiddleware } from '../client/middleware/list.js';
import { openai } from '../providers/index.js';
import type { Flags } from './main.js';
import { loadAgents, loadProject } from './project.js';

export async function printMiddleware(flags: Flags): Promise<void> {
  const project = await loadProject(flags);
  const { config } = project;
  // Nothing is sent, so the list needs no key.
  const client =
    config.client ?? createClient({ ...config, agents: await loadAgents(project), providers: [openai({})] });
  const line = (layer: string, names: string[]) =>
    console.log(`  ${layer.padEnd(9)}${names.join(', ') || 'none'}`);

  console.log('Outermost first.\n\nAll routes');
  line('http', config.httpMiddleware?.map(({ name }) => name || 'unnamed') ?? []);
  for (const key of client.agents.keys()) {
    console.log(`\nAgent "${key}"`);
    for (const [layer, names] of Object.entries(await listMiddleware(client.agent(key)))) line(layer, names);
  }
}
