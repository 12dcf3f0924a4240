import { agentTool, createClient, LlmError, logger, tool } from 'llm-elements';
import { fakeProvider } from 'llm-elements/testing';
import { expect, test } from 'playwright/test';
import { calling, failureOf, scripted } from '../support/client.js';

const mistakes = {
  'tools in a list': [(chat) => chat.tools([tool({ run: () => 1 })]), 'Tools must be like'],
  'a function as a tool': [(chat) => chat.tools({ look() {} }), 'see "look"'],
  "another library's tool": [(chat) => chat.tools({ look: { inputSchema: {}, execute() {} } }), 'see "look"'],
  'middleware that was not called': [(chat) => chat.use(logger), 'Middleware must be like'],
  'a file in the place of text': [(chat) => chat.user(new Blob(['a'])), 'user() takes text'],
  'a temperature that is no number': [(chat) => chat.temperature(NaN), 'temperature must'],
  'no text': [(chat) => chat.user(undefined), 'user() takes text'],
};

for (const [name, [change, words]] of Object.entries(mistakes)) {
  test(`a mistake is named before any request: ${name}`, async () => {
    const { chat, requests } = scripted('Yes');
    const error = await failureOf(Promise.resolve().then(() => change(chat).send()));
    expect([error.code, requests.length]).toEqual(['invalid_request', 0]);
    expect(error.message).toContain(words);
  });
}

test('an agent in a list must have a key', () => {
  expect(() => createClient({ providers: [fakeProvider('')], agents: [{}] })).toThrow('needs a key');
});

test('a subclass of LlmError is one, and not the other way round', () => {
  class Refusal extends LlmError {
    name = 'Refusal';
  }
  expect(new Refusal('auth', '')).toBeInstanceOf(LlmError);
  expect(new Refusal('auth', '')).toBeInstanceOf(Refusal);
  expect(new LlmError('auth', '')).not.toBeInstanceOf(Refusal);
});

test("an agent that is called as a tool adds nothing to the user's meta", async () => {
  const seen = [];
  const { chat } = scripted([calling({ name: 'ask', arguments: { task: 'Go' } }), 'Inner', 'Outer'], {
    middleware: [{ agent: ({ meta }, next) => (seen.push(JSON.stringify(meta)), next()) }],
  });
  await chat
    .tools({ ask: agentTool({}) })
    .meta({ user: 1 })
    .send();
  expect(seen).toEqual(['{"user":1}', '{"user":1}']);
});
