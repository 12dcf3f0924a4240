import { createClient } from 'llm-elements';
import { createCompanion } from 'llm-elements/companion';
import { serve } from 'llm-elements/companion/node';
import { loadEnvFile } from '../src/companion/cli/env-file.js';
import {
  checkProvider,
  parsePort,
  providersFromEnv,
  valueOf,
  vendors,
} from '../src/companion/cli/environment.js';
import { exitWith } from '../src/companion/cli/usage-error.js';
import { createAgents } from './agents.js';
import { demoAnswer } from './answers.js';
import { chooseCalls } from './calls.js';
import { startSimulator, vendorNames, type Extension, type Simulator } from './simulator/index.js';
import voiceSimulator from './simulator/voice/index.js';
import { createSite, type Folders } from './site.js';

/** Endpoints that the simulator serves beside chat. */
const extensions: Extension[] = [voiceSimulator({ paceMs: 120 })];

/** What `npm start` runs, once it has built the folders. */
export const main = (folders: Folders): Promise<void> => start(folders).catch(exitWith);

async function start(folders: Folders) {
  loadEnvFile(valueOf(process.env, 'ENV_FILE'));
  const port = parsePort(valueOf(process.env, 'PORT')) ?? 5173;
  const real = providersFromEnv(process.env);
  const [vendor] = real;
  if (vendor) await checkProvider(vendor);

  // With a real vendor too, since the playground offers those that have no key.
  const simulator = await startSimulator({ respond: demoAnswer, paceMs: 25, extensions });
  const calls = chooseCalls(real, simulator);
  const providers = [...(vendor ? real : simulatedProviders(simulator)), ...calls.providers];
  const client = createClient({ providers, agents: createAgents(calls.voice) });
  const simulatorUrls = Object.fromEntries(vendorNames.map((name) => [name, simulator.baseUrl(name)]));
  const site = createSite(folders, { vendor, callVendor: calls.vendor, simulatorUrls });

  const route = (request: Request) =>
    new URL(request.url).pathname.startsWith('/llm/') ? companion.fetch(request) : site(request);
  const { url } = await serve({ fetch: route }, { port, widget: folders.widget, drainTimeout: 1000 });
  // The port is known only now, and is part of the origin.
  const companion = createCompanion({
    client,
    secret: crypto.randomUUID() + crypto.randomUUID(),
    origins: [url, url.replace('127.0.0.1', 'localhost')],
    limits: { requestsPerMinute: 120, dailyCallsPerUser: 100 },
  });

  console.log(
    vendor
      ? `Answers come from ${vendor.id} (${vendor.model}). The key stays in this process.`
      : 'Answers are scripted. For real ones, put OPENAI_API_KEY, ANTHROPIC_API_KEY or GEMINI_API_KEY in .env.',
  );
  console.log(
    calls.vendor
      ? `Calls go to ${calls.vendor.id}.`
      : 'Calls are scripted. Real ones need OPENAI_API_KEY, GEMINI_API_KEY or XAI_API_KEY.',
  );
  console.log(`Open ${url}/`);
}

function simulatedProviders({ baseUrl }: Simulator) {
  const names = ['openai', 'anthropic', 'gemini', 'xai'] as const;
  return names.flatMap((name) => vendors[name]?.create({ apiKey: 'scripted', baseUrl: baseUrl(name) }) ?? []);
}
