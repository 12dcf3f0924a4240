import { test as base } from 'playwright/test';
import { startSimulator, type Simulator } from '../../demo/simulator/index.js';

export { expect } from 'playwright/test';

/** Playwright's `test`, with a fresh `simulator` for each test that asks for one. */
export const test = base.extend<{ simulator: Simulator }>({
  // oxlint-disable-next-line no-empty-pattern -- Playwright reads a fixture's needs from this pattern.
  simulator: async ({}, use) => {
    const simulator = await startSimulator();
    await use(simulator);
    await simulator.close();
  },
});
