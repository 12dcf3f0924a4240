import { expect, hosts, test } from './storage-site.js';
import { variants } from '../support/thorough.js';

declare const sdk;

/** Runs in a page and in a worker. */
async function ask([baseUrl, question]: string[]) {
  const providers = [sdk.openai({ apiKey: 'sk-never-stored', baseUrl })];
  const { text, cached } = await sdk
    .createClient({ providers, cache: sdk.indexedDbCache() })
    .chat()
    .user(question)
    .send();
  return { text, cached };
}

for (const [origin, host] of variants(Object.entries(hosts))) {
  test(`on ${origin} the cache survives a reload, is shared with a worker and holds no key`, async ({
    page,
    site,
    simulator,
  }) => {
    const baseUrl = simulator.baseUrl('openai');
    simulator.reply('Paris', 'Oslo');
    await page.goto(site(host));
    expect(await page.evaluate(() => 'subtle' in crypto)).toBe(host === '127.0.0.1');
    expect(await page.evaluate(ask, [baseUrl, 'France?'])).toEqual({ text: 'Paris', cached: false });
    await page.reload();
    expect(await page.evaluate(ask, [baseUrl, 'France?'])).toEqual({ text: 'Paris', cached: true });

    const started = page.waitForEvent('worker');
    await page.evaluate(() => void Object.assign(globalThis, { worker: new Worker('/sdk.js') }));
    const worker = await started;
    await expect.poll(() => worker.evaluate(() => 'sdk' in globalThis)).toBe(true);
    expect(await worker.evaluate(ask, [baseUrl, 'France?'])).toEqual({ text: 'Paris', cached: true });
    expect(await worker.evaluate(ask, [baseUrl, 'Norway?'])).toEqual({ text: 'Oslo', cached: false });
    expect(await page.evaluate(ask, [baseUrl, 'Norway?'])).toEqual({ text: 'Oslo', cached: true });
    expect(simulator.requests).toHaveLength(2);

    const stored = JSON.stringify(await page.context().storageState({ indexedDB: true }));
    expect(stored).toContain('Paris');
    expect(stored).not.toMatch(/sk-never-stored|France/);
  });
}
