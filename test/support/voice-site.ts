import { createClient, jsonSchema, tool, type Agent, type ClientOptions } from 'llm-elements';
import { createCompanion, type CompanionCallEvent, type CompanionOptions } from 'llm-elements/companion';
import { elevenlabs, gemini, openai, xai } from 'llm-elements/providers';
import type { Voice } from './voice.js';

export interface VoiceSetup extends Partial<CompanionOptions> {
  agent?: Agent;
  clientOptions?: Partial<ClientOptions>;
}

export const secret = 'Jd8Rk2Vx5Nq7Tb1Wm4Zc9Fh3Ly6Ps0G-';

/** A companion with an agent for each way of calling, and what it has done. */
export function voiceCompanion(voice: Voice, { agent, clientOptions, ...options }: VoiceSetup = {}) {
  const events: CompanionCallEvent[] = [];
  const errors: unknown[] = [];
  const runs: string[] = [];
  const city = jsonSchema<{ city: string }>({
    type: 'object',
    properties: { city: { type: 'string' } },
    required: ['city'],
  });
  const run = (words: string) => (runs.push(words), words);
  const tools = {
    weather: tool({ description: 'The weather', input: city, run: (input) => run(`Sunny in ${input.city}`) }),
    book: tool({
      description: 'Books a trip',
      input: city,
      needsApproval: true,
      run: (input) => run(`Booked ${input.city}`),
    }),
  };
  const calling = (settings: Agent['voice']): Agent => ({
    instructions: 'Be brief.',
    tools,
    ...agent,
    voice: { ...settings, ...agent?.voice },
  });
  const companion = createCompanion({
    client: createClient({
      providers: [
        openai(voice.at('openai')),
        xai(voice.at('xai')),
        gemini(voice.at('gemini')),
        elevenlabs(voice.at('elevenlabs')),
      ],
      agents: {
        webrtc: calling({ provider: 'openai' }),
        openai: calling({ provider: 'openai', transport: 'websocket' }),
        xai: calling({ provider: 'xai' }),
        gemini: calling({ provider: 'gemini' }),
        elevenlabs: calling({ provider: 'elevenlabs', model: 'agent_1' }),
        typing: { tools },
      },
      maxRetries: 0,
      ...clientOptions,
    }),
    secret,
    origins: ['http://127.0.0.1:*'],
    pollInterval: 50,
    log: false,
    onError: (error) => errors.push(error),
    ...options,
    voice: { onEvent: (event) => events.push(event), ...options.voice },
  });
  const completed = () => events.filter(({ type }) => type === 'completed').map(({ record }) => record);
  return { companion, calls: companion.calls, events, errors, runs, completed };
}
