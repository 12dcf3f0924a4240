import { agentTool, defineAgent, jsonSchema, tool } from 'llm-elements';
import { expect, test } from 'playwright/test';
import { calling, resultTexts, scripted } from '../support/client.js';

test('the builder overrides an agent, and tools add', async () => {
  const support = defineAgent({
    model: 'a',
    instructions: 'Own',
    temperature: 1,
    maxTokens: 5,
    tools: { one: tool({}) },
  });
  const { llm, requests } = scripted('Hi', { agents: { support } });
  await llm
    .agent('support')
    .instructions('Other')
    .temperature(0)
    .tools({ two: tool({}) })
    .user('Hi')
    .send();
  await llm.agent(support).user('Hi').send();
  expect(requests[0]).toMatchObject({ model: 'a', instructions: 'Other', temperature: 0, maxTokens: 5 });
  expect(requests.map(({ tools }) => tools.map(({ name }) => name))).toEqual([['one', 'two'], ['one']]);
});

test('variables come from client, agent and call, and are never expanded again', async () => {
  const instructions = '{NAME}: {a} {b} {c} {count} {unknown} {"json": 1} {toString} {{a}}';
  const { llm, requests } = scripted('Hi', {
    variables: { a: 'client', b: 'client', c: 'client' },
    agents: { help: defineAgent({ name: 'Helper', instructions, variables: { b: 'agent', c: 'agent' } }) },
  });
  await llm.agent('help').variables({ c: '{a} $&', count: 0 }).user('{a}').send();
  expect(requests[0].instructions).toBe(
    'Helper: client agent {a} $& 0 {unknown} {"json": 1} {toString} {client}',
  );
  expect(requests[0].messages[0].parts[0].text).toBe('{a}');
});

test('agents come from a glob, eager or lazy, keyed in kebab case', async () => {
  const agent = (instructions) => defineAgent({ instructions });
  const { llm, requests } = scripted('Hi', {
    agents: {
      './agents/CustomerSupportAgent.ts': { default: agent('default export') },
      './agents/FAQBot.agent.js': () =>
        Promise.resolve({ [Symbol.toStringTag]: 'Module', faq: agent('lazy, named') }),
      './agents/order_desk/index.ts': agent('picked by import'),
      './agents/x.ts': { default: defineAgent({ key: 'sales', instructions: 'own key' }) },
    },
  });
  expect([...llm.agents.keys()]).toEqual(['customer-support', 'faq-bot', 'order-desk', 'sales']);
  for (const key of llm.agents.keys()) await llm.agent(key).user('Hi').send();
  expect(requests.map(({ instructions }) => instructions)).toEqual([
    'default export',
    'lazy, named',
    'picked by import',
    'own key',
  ]);
});

test('a file that holds no agent, and a key used twice, are named', () => {
  expect(() => scripted('', { agents: { './util.ts': { default: 5 } } })).toThrow(
    '"./util.ts" is not an agent',
  );
  expect(() => scripted('', { agents: { './a.ts': {}, './AAgent.ts': {} } })).toThrow(
    'Two agents have the key "a"',
  );
});

test('an agent is another’s tool', async () => {
  const expert = defineAgent({ description: 'Knows tax.', instructions: 'Tax only.' });
  const { chat, requests } = scripted([
    calling({ name: 'expert', arguments: { task: 'VAT?' } }),
    '25%',
    'It is 25%.',
  ]);
  const reply = await chat.tools({ expert: agentTool(expert) }).send();
  expect(requests[0].tools[0].description).toBe('Knows tax.');
  expect(requests[1]).toMatchObject({ instructions: 'Tax only.', messages: [{ parts: [{ text: 'VAT?' }] }] });
  expect([reply.text, resultTexts(reply.messages)]).toEqual(['It is 25%.', ['25%']]);
});

test('an inner answer that was cut short says so', async () => {
  const { chat } = scripted([
    calling({ name: 'expert', arguments: { task: 'Go' } }),
    { text: 'Half', stopReason: 'max_tokens' },
    'Done',
  ]);
  const reply = await chat.tools({ expert: agentTool({}) }).send();
  expect(resultTexts(reply.messages)).toEqual(['Half\n[The answer ended early: max_tokens.]']);
});

test('an agent that keeps asking itself is stopped', async () => {
  const answer = ({ messages }) =>
    resultTexts(messages)[0] ?? calling({ name: 'self', arguments: { task: 'Again' } });
  const { llm } = scripted(answer, { agents: { echo: { tools: { self: agentTool('echo') } } } });
  expect((await llm.agent('echo').user('Go').send()).text).toBe('Agents nest at most 4 deep.');
});

test('a module under a plain key gives its agent, loaded or not', async () => {
  const module = { default: defineAgent({ instructions: 'Be brief.' }) };
  const { llm, requests } = scripted('Hi', { agents: { eager: module, lazy: async () => module } });
  for (const key of ['eager', 'lazy']) await llm.agent(key).user('Hi').send();
  expect(requests.map(({ instructions }) => instructions)).toEqual(['Be brief.', 'Be brief.']);
});

test("a schema that replaces the agent's does not take its name and description", async () => {
  const schema = jsonSchema({ type: 'object' });
  const agent = defineAgent({ schema, schemaName: 'invoice', schemaDescription: 'An invoice' });
  const { llm, requests } = scripted({ json: {} });
  await llm.agent(agent).user('Hi').send();
  await llm
    .agent(agent)
    .schema(jsonSchema({ properties: {} }))
    .user('Hi')
    .send();
  expect(requests.map(({ schema }) => [schema.name, schema.description])).toEqual([
    ['invoice', 'An invoice'],
    ['output', undefined],
  ]);
});

test("an empty model, as from a blank setting, is the provider's default", async () => {
  expect((await scripted('Hi').chat.model('').send()).model).toBe('fake-model');
});
