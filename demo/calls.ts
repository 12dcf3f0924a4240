import type { Provider, VoiceSettings } from 'llm-elements';
import { openai } from 'llm-elements/providers';
import type { Simulator } from './simulator/index.js';

interface Calls {
  /** Absent when the simulator takes the calls. */
  vendor?: Provider;
  /** For the client, beside those that chat. */
  providers: Provider[];
  voice: VoiceSettings;
}

/** Calls go to the first vendor that needs only a key to take one, and otherwise to the simulator. */
export function chooseCalls(real: Provider[], simulator: Simulator): Calls {
  const vendor = real.find(({ id }) => ['openai', 'gemini', 'xai'].includes(id));
  if (vendor) return { vendor, providers: [], voice: { provider: vendor.id } };
  const id = 'simulator';
  return {
    providers: [openai({ id, apiKey: 'scripted', baseUrl: simulator.baseUrl('openai') })],
    // Browsers do no WebRTC on loopback.
    voice: { provider: id, transport: 'websocket' },
  };
}
