import { createClient, type ClientOptions, type Provider } from 'llm-elements';
import { cohere, elevenlabs } from 'llm-elements/providers';
import { expect, test as base } from 'playwright/test';
import { startSimulator, type Simulator, type Vendor } from '../../demo/simulator/index.js';
import { wav } from '../../demo/simulator/media/files.js';
import mediaSimulator, { type MediaSimulator } from '../../demo/simulator/media/index.js';
import { apiKey, simulated } from '../providers/support.js';

export { expect };
export { apiKey, failure, png } from '../providers/support.js';

export type MediaVendor = Vendor | 'cohere' | 'elevenlabs';

interface Fixtures {
  media: MediaSimulator;
  simulator: Simulator;
  provider: (vendor: MediaVendor, options?: { model?: string; id?: string }) => Provider;
  /** A client on these simulated vendors. */
  on: (
    vendors: MediaVendor | MediaVendor[],
    options?: Partial<ClientOptions>,
  ) => ReturnType<typeof createClient>;
}

export const test = base.extend<Fixtures>({
  // oxlint-disable-next-line no-empty-pattern -- Playwright reads a fixture's needs from this pattern.
  media: ({}, use) => use(mediaSimulator({ apiKey })),
  async simulator({ media }, use) {
    const simulator = await startSimulator({ apiKey, extensions: [media] });
    await use(simulator);
    await simulator.close();
  },
  provider: ({ simulator }, use) =>
    use((vendor, options) =>
      vendor === 'cohere' || vendor === 'elevenlabs'
        ? { cohere, elevenlabs }[vendor]({ apiKey, baseUrl: `${simulator.url}/${vendor}`, ...options })
        : simulated(simulator, vendor, options),
    ),
  on: ({ provider }, use) =>
    use((vendors, options) =>
      createClient({ providers: [vendors].flat().map((each) => provider(each)), ...options }),
    ),
});

/** A refusal that a client may retry at once. */
export const busy = { error: { kind: 'rate_limit', retryAfterMs: 1 } } as const;

export const sizeOfPng = (data = '') => {
  const bytes = Buffer.from(data, 'base64');
  return [bytes.readUInt32BE(16), bytes.readUInt32BE(20)];
};

/** The samples of a WAV part, whose header must be that of 24 kHz mono with 16 bits. */
export function samplesOf({ data = '' }: { data?: string }): Buffer {
  const file = Buffer.from(data, 'base64');
  expect(file.subarray(8, 40)).toEqual(wav().subarray(8, 40));
  expect([file.readUInt32LE(4), file.readUInt32LE(40)]).toEqual([file.length - 8, file.length - 44]);
  return file.subarray(44);
}
