import { expect, origin, test } from './setup.js';

const { warn } = console;
let warnings: unknown[];
test.beforeEach(() => {
  warnings = [];
  console.warn = (words) => warnings.push(words);
});
test.afterEach(() => void (console.warn = warn));

test('says once that the limits for an address are off where none is known', async ({ start }) => {
  const site = await start();
  await site.signIn();
  await site.handler.fetch(new Request(`${site.url}/health`));
  expect(warnings).toEqual([]);
  const init = { method: 'POST', body: '{}', headers: { origin, 'x-llm-protocol': '1' } };
  for (const _ of [1, 2]) await site.handler.fetch(new Request(`${site.url}/token`, init));
  expect(warnings).toEqual([expect.stringContaining('clientIp')]);
});

test('says once that all visitors share the address of a proxy that was not named', async ({ start }) => {
  const forwarded = { 'x-forwarded-for': '192.0.2.1' };
  const [site, informed] = [await start(), await start({ clientIp: () => '10.0.0.1' })];
  await informed.signIn(forwarded);
  await site.signIn({ 'x-forwarded-for': '127.0.0.1' });
  expect(warnings).toEqual([]);
  for (const _ of [1, 2]) await site.signIn(forwarded);
  expect(warnings).toEqual([expect.stringMatching(/proxy at 127\.0\.0\.1.*trustProxy/)]);
});
