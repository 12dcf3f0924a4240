import { createClient } from 'llm-elements';
import { createCompanion } from 'llm-elements/companion';
import { serve } from 'llm-elements/companion/node';
import { openai } from 'llm-elements/providers';
import { loadEnvFile } from '../src/cli/env-file.js';
import { checkProvider, parsePort, providersFromEnv, valueOf, vendors } from '../src/cli/environment.js';
import { exitWith } from '../src/cli/usage-error.js';
import { createAgents } from './agents.js';
import { demoAnswer } from './answers.js';
import { startSimulator, vendorNames, type Extension, type Simulator } from './simulator/index.js';
import mediaSimulator from './simulator/media/index.js';
import voiceSimulator from './simulator/voice/index.js';
import { createSite, type Folders } from './site.js';

/** Endpoints that the simulator serves beside chat. */
const extensions: Extension[] = [voiceSimulator({ paceMs: 120 }), mediaSimulator()];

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
  // Calls and pictures go to the first vendor that needs only a key for them, and otherwise to the simulator.
  const standIn = openai({ id: 'simulator', apiKey: 'scripted', baseUrl: simulator.baseUrl('openai') });
  const callVendor = real.find(({ id }) => ['openai', 'gemini', 'xai'].includes(id));
  const imageVendor = real.find(({ id }) => ['openai', 'gemini'].includes(id));
  const client = createClient({
    providers: [...(vendor ? real : simulatedProviders(simulator)), standIn],
    // Browsers do no WebRTC on loopback.
    agents: createAgents(
      callVendor ? { provider: callVendor.id } : { provider: standIn.id, transport: 'websocket' },
    ),
    defaults: { image: { provider: (imageVendor ?? standIn).id } },
  });
  const simulatorUrls = Object.fromEntries(vendorNames.map((name) => [name, simulator.baseUrl(name)]));
  const site = createSite(folders, { vendor, callVendor, imageVendor, simulatorUrls });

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
    callVendor
      ? `Calls go to ${callVendor.id}.`
      : 'Calls are scripted. Real ones need OPENAI_API_KEY, GEMINI_API_KEY or XAI_API_KEY.',
  );
  console.log(`Open ${url}/`);
}

function simulatedProviders({ baseUrl }: Simulator) {
  const names = ['openai', 'anthropic', 'gemini', 'xai'] as const;
  return names.flatMap((name) => vendors[name]?.create({ apiKey: 'scripted', baseUrl: baseUrl(name) }) ?? []);
}
