// The fixture is a finished reply as it was stored when runs of deltas were first joined.
// Running stores still hold the like, so where this test fails, mend the code and never the fixture.
import { readFileSync } from 'node:fs';
import { memoryStore } from 'llm-elements/companion';
import { eventsOf, expect, test } from './setup.js';

const stored = readFileSync(new URL('fixtures/version-1-packed/reply.txt', import.meta.url), 'utf8');

test('a stored reply whose deltas were joined goes on from the middle of them', async ({ start }) => {
  const store = memoryStore();
  const site = await start({ store, authorize: () => ({ id: 'user-7' }) });
  await store.set('v1:reply:5FEEEBVSApzoEn7zYmouF5:a-reply-that-is-packed', stored, { ttl: 60_000 });
  const response = await (await site.signIn()).send('chat/a-reply-that-is-packed?after=2');
  expect(await eventsOf(response)).toMatchObject([
    { type: 'text-delta', delta: 'are ' },
    { type: 'text-delta', delta: 'left.' },
    { type: 'block-stop' },
    { type: 'message-complete' },
  ]);
});
