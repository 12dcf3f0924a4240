import { tool } from 'llm-elements';
import { memoryStore, openConversation } from 'llm-elements/storage';
import { fakeProvider } from 'llm-elements/testing';
import { expect, test } from './setup.js';

test('the model hears that a server tool which was stopped may have taken effect', async ({ start }) => {
  let runs = 0;
  const pay = tool({ run: () => new Promise(() => runs++) });
  const provider = fakeProvider([{ toolCalls: [{ name: 'pay' }] }, 'Let me check.']);
  const site = await start({ agent: { tools: { pay } }, clientOptions: { providers: [provider] } });
  const conversation = await openConversation({ chat: site.visit(), store: memoryStore() });
  const sent = conversation.send('Pay');
  await expect.poll(() => runs).toBe(1);
  conversation.stop();
  await sent;
  expect((await conversation.send('Did it work?'))?.warnings).toEqual([]);
  expect(JSON.stringify(provider.requests[1]!.messages)).toContain('may or may not have taken effect');
});
