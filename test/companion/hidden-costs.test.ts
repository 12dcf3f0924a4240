import { memoryStore, openConversation } from 'llm-elements/storage';
import { expect, eventsOf, newId, readUntil, says, test } from './setup.js';

test('the names and types of attachments count against the budget', async ({ start, simulator }) => {
  const caller = await (await start({ limits: { dailyTokensPerUser: 10_000 } })).signIn();
  const long = 'q7'.repeat(100);
  for (const label of [{ mediaType: 'text/plain', name: long }, { mediaType: `text/${long.slice(80)}` }]) {
    const parts = Array(500).fill({ type: 'media', data: 'QQ==', ...label });
    const response = await caller.chat({ messages: [{ role: 'user', parts }] });
    expect(response.status).toBe(429);
  }
  expect(simulator.requests).toEqual([]);
});

test("a file that is larger than a day's budget names no wait, and the conversation goes on", async ({
  start,
  simulator,
}) => {
  simulator.reply('Fine.');
  const conversation = await openConversation({ chat: (await start()).visit(), store: memoryStore() });
  const sent = conversation.send('Sum this up', new Blob(['1,2,3\n'.repeat(200_000)]));
  await expect(sent).rejects.toMatchObject({ code: 'quota', retryAfter: undefined });
  expect((await conversation.send('Never mind'))?.text).toBe('Fine.');
});

test('sealed reasoning that is sent many times over is set aside for', async ({ start, simulator }) => {
  const site = await start({ limits: { dailyTokens: 20_000 } });
  const caller = await site.signIn();
  simulator.reply({ reasoning: 'H', text: 'Hi' }, { text: 'One two', stall: 1 });
  const { message } = (await eventsOf(await caller.chat())).at(-1);
  const [thought, answer] = message.parts;
  const copies = Math.ceil(20_000 / JSON.stringify(thought.providerData.data).length);
  const repeated = { ...message, parts: [...Array(copies).fill(thought), answer] };
  const id = newId();
  await readUntil(
    await caller.chat({ id, messages: [says('user', 'A'), repeated, says('user', 'B')] }),
    'One',
  );
  await caller.send(`chat/${id}/stop`, {});
  expect((await (await site.signIn()).chat()).status).toBe(429);
});
