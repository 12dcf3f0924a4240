import { fakeProvider } from 'llm-elements/testing';
import * as z from 'zod';
import { expect, test } from './setup.js';

test('an answer that JSON cannot carry ends in an error, which the owner hears', async ({ start }) => {
  const site = await start({
    agent: { schema: z.object({ cents: z.string().transform(BigInt) }) },
    clientOptions: { providers: [fakeProvider('{"cents":"5"}')] },
  });
  const sent = site
    .visit()
    .user('Price?')
    .send({ signal: AbortSignal.timeout(10_000) });
  await expect(sent).rejects.toMatchObject({ code: 'provider' });
  expect(String(site.errors[0])).toContain('BigInt');
});
