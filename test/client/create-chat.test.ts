import { createChat, defineAgent, tool, type Provider } from 'llm-elements';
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
