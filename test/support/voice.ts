import { test as base } from 'playwright/test';
import { startSimulator, type Simulator } from '../../demo/simulator/index.js';
import voiceSimulator, {
  type VoiceOptions,
  type VoiceSimulator,
  type VoiceVendor,
} from '../../demo/simulator/voice/index.js';

export { expect } from 'playwright/test';

export const apiKey = 'sk-voice-key-that-stays-on-the-server';

export type Voice = VoiceSimulator & {
  simulator: Simulator;
  /** The options for a vendor's provider. */
  at(this: void, vendor: VoiceVendor): { apiKey: string; baseUrl: string };
};

/** Playwright's `test`, with a simulator that holds calls. */
export const test = base.extend<{ voice: Voice; voiceOptions: VoiceOptions }>({
  voiceOptions: [{}, { option: true }],
  voice: async ({ voiceOptions }, use) => {
    const voice = voiceSimulator({ apiKey, ...voiceOptions });
    const simulator = await startSimulator({ extensions: [voice] });
    const at = (vendor: VoiceVendor) => ({
      apiKey,
      baseUrl: vendor === 'elevenlabs' ? `${simulator.url}/elevenlabs` : simulator.baseUrl(vendor),
    });
    await use({ ...voice, simulator, at });
    await simulator.close();
  },
});
