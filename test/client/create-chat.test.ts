import { createChat, defineAgent, lazyChat, runChat, tool, type Provider } from 'llm-elements';
import { fakeProvider } from 'llm-elements/testing';
import { expect, test } from 'playwright/test';

test('createChat answers from its one provider, and gives tools a whole client', async () => {
  const provider = fakeProvider([{ toolCalls: [{ name: 'ask', arguments: {} }] }, 'Inner.', 'Outer.']);
  const ask = tool({
    async run(_, { client }) {
      const inner = await client.agent(defineAgent({})).user('Well?').send();
      return inner.text;
    },
  });
  const reply = await createChat(provider).tools({ ask }).user('Hi').send();
  expect(reply.text).toBe('Outer.');
  expect(reply.messages[1]?.parts).toMatchObject([{ type: 'tool-result', parts: [{ text: 'Inner.' }] }]);
});

test('createChat names the mistake where it gets no provider', () => {
  const options = { providers: [fakeProvider('Hello.')] };
  expect(() => createChat(options as unknown as Provider)).toThrow('createChat needs a provider');
});

test('a lazy chat loads the loop only to run, and runs again after a failed load', async () => {
  let loads = 0;
  const chat = lazyChat(fakeProvider(['Whole.', 'Streamed.']), async () => {
    if (++loads === 1) throw new Error('The file is gone.');
    return runChat;
  }).user('Hi');
  expect(loads).toBe(0);

  await expect(chat.send()).rejects.toThrow('The file is gone.');
  expect((await chat.send()).text).toBe('Whole.');
  let text = '';
  for await (const event of chat.stream()) if (event.type === 'text-delta') text += event.delta;
  expect(text).toBe('Streamed.');
});

test('a lazy chat can be stopped while the loop loads', async () => {
  const chat = lazyChat(fakeProvider('Unasked.'), () => new Promise(() => {})).user('Hi');
  const run = chat.stream();
  run.abort();
  await expect(run.reply).rejects.toMatchObject({ code: 'aborted' });

  const controller = new AbortController();
  const reply = chat.send({ signal: controller.signal });
  controller.abort();
  await expect(reply).rejects.toMatchObject({ code: 'aborted' });
});
