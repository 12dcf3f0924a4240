import { afterReply, tool } from 'llm-elements';
import { memoryStore, openConversation } from 'llm-elements/storage';
import { fakeProvider } from 'llm-elements/testing';
import * as z from 'zod';
import { expect, test } from './setup.js';

async function shop(start, script) {
  const heard = { replies: [] as string[], runs: new Set<string>(), steps: [] as number[] };
  const watch = { step: ({ runId, step }, next) => (heard.runs.add(runId), heard.steps.push(step), next()) };
  const site = await start({
    agent: {
      tools: { look: tool({ run: () => 'Found' }) },
      middleware: [watch, afterReply(({ text }) => heard.replies.push(text))],
    },
    clientOptions: { providers: [fakeProvider(script)] },
  });
  return { heard, chat: site.visit() };
}

const wantsLong = ({ text }) => (text.startsWith('Long') ? undefined : 'Say more.');

test("the steps after a page's feedback belong to the same run, and afterReply hears the turn once", async ({
  start,
}) => {
  const script = ['Short.', { toolCalls: [{ name: 'look' }] }, 'Short again.', 'Long enough.', 'Long too.'];
  const { heard, chat } = await shop(start, script);
  const conversation = await openConversation({ chat: chat.feedback(wantsLong), store: memoryStore() });
  expect((await conversation.send('Hi'))?.text).toBe('Long enough.');
  expect([heard.replies, heard.runs.size, heard.steps]).toEqual([['Short.'], 1, [0, 1, 2, 3]]);

  await conversation.send('And?');
  expect([heard.replies, heard.runs.size]).toEqual([['Short.', 'Long too.'], 2]);
  conversation.close();
});

test("afterReply hears a turn once where the page's schema rejects an answer", async ({ start }) => {
  const { heard, chat } = await shop(start, ['{"count":-1}', '{"count":1}']);
  const schema = z.object({ count: z.number().refine((count) => count > 0) });
  expect((await chat.schema(schema).user('Count').send()).structured).toEqual({ count: 1 });
  expect([heard.replies.length, heard.runs.size]).toEqual([1, 1]);
});

test('an answer that is continued is a reply of its own', async ({ start }) => {
  const { heard, chat } = await shop(start, [{ text: 'One', stopReason: 'max_tokens' }, ' two', ' three.']);
  const conversation = await openConversation({ chat, store: memoryStore() });
  await conversation.send('Count');
  await conversation.respond();
  await conversation.respond();
  expect(heard.replies).toEqual(['One', ' two', ' three.']);
  conversation.close();
});
