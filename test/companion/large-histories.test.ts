import { tool, type Message } from 'llm-elements';
import { memoryStore, openConversation } from 'llm-elements/storage';
import { fakeProvider } from 'llm-elements/testing';
import { expect, test } from './setup.js';

const limits = { requestBytes: 100_000 };

function photo(name: string, size = 30_000) {
  const data = new Uint8Array(size);
  data.set([0xff, 0xd8, 0xff]);
  return { data, name };
}

const attachedIn = (messages: readonly Message[]) =>
  messages.flatMap(({ parts }) => parts.flatMap((part) => (part.type === 'media' ? part.name : [])));

test('the oldest attachments make room, with a warning, and stay in the conversation', async ({ start }) => {
  const provider = fakeProvider('Seen.');
  const site = await start({ limits, clientOptions: { providers: [provider] } });
  const conversation = await openConversation({ chat: site.visit(), store: memoryStore() });
  await conversation.send('Look', photo('a'));
  expect((await conversation.send('Look', photo('b')))?.warnings).toEqual([]);
  expect((await conversation.send('Look', photo('c')))?.warnings).toEqual([expect.stringContaining('room')]);
  expect(attachedIn(provider.requests[2]!.messages)).toEqual(['b', 'c']);
  expect(JSON.stringify(provider.requests[2]!.messages)).toContain('[Left out: a]');
  expect(attachedIn(conversation.messages)).toEqual(['a', 'b', 'c']);
});

test("a page tool's earlier pictures make room for its latest", async ({ start }) => {
  const look = { toolCalls: [{ name: 'look' }] };
  const provider = fakeProvider([look, look, look, look, 'Done.']);
  const site = await start({ limits, clientOptions: { providers: [provider] } });
  const tools = { look: tool({ run: () => photo('screen').data }) };
  expect((await site.visit().tools(tools).user('Watch').send()).text).toBe('Done.');
});

test("a server tool's earlier pictures make room, and the rest of its result stays", async ({ start }) => {
  const look = { toolCalls: [{ name: 'look' }] };
  const provider = fakeProvider([look, look, look, 'Done.']);
  const picture = new Blob([photo('window').data], { type: 'image/jpeg' });
  const tools = { look: tool({ run: () => ({ place: 'The shop window', picture }) }) };
  const site = await start({ limits, agent: { tools }, clientOptions: { providers: [provider] } });
  await site.visit().user('Watch').send();
  const results = provider.requests[3]!.messages.flatMap(({ parts }) =>
    parts.flatMap((part) => (part.type === 'tool-result' ? [part.parts] : [])),
  );
  const words = { text: expect.stringContaining('The shop window') };
  expect(results).toMatchObject([
    [words, { text: '[An attachment was left out to make room.]' }],
    [words, { type: 'media' }],
    [words, { type: 'media' }],
  ]);
});

test('a message that cannot fit is refused before it is uploaded', async ({ start }) => {
  const site = await start({ limits });
  for (const chat of [
    site.visit().user('Look', photo('a', 90_000)),
    site.visit().user('語'.repeat(40_000)),
  ]) {
    await expect(chat.send()).rejects.toMatchObject({
      code: 'limit',
      message: expect.stringContaining('100000 bytes'),
    });
  }
  expect(site.logs.map(({ route }) => route)).not.toContain('POST chat');
});
