import { expect, origin, test } from './setup.js';

test('says once that the limits for an address are off where none is known', async ({ start }) => {
  const site = await start();
  const { warn } = console;
  const warnings: unknown[] = [];
  console.warn = (words) => warnings.push(words);
  try {
    await site.signIn();
    await site.handler.fetch(new Request(`${site.url}/health`));
    expect(warnings).toEqual([]);
    const init = { method: 'POST', body: '{}', headers: { origin, 'x-llm-protocol': '1' } };
    for (const _ of [1, 2]) await site.handler.fetch(new Request(`${site.url}/token`, init));
    expect(warnings).toEqual([expect.stringContaining('clientIp')]);
  } finally {
    console.warn = warn;
  }
});
