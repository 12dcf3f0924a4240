import { jsonSchema, tool } from 'llm-elements';
import { codeExecution, fileSearch, webFetch, webSearch, xSearch } from 'llm-elements/tools';
import { vendorNames } from '../../demo/simulator/index.js';
import { expect, test } from '../support/simulator.js';
import { chatOn, outcome, simulated } from './support.js';

const find = tool({ input: jsonSchema({ type: 'object' }), run: () => 'Found' });

test.beforeEach(({ simulator }) => simulator.respond('Fine'));

for (const [vendor, model, effort, expected, warns] of [
  ['openai', 'gpt-6.2-sol', 'none', { reasoning: { effort: 'low', summary: 'auto' } }, true],
  ['openai', 'gpt-6-luna', 'none', { reasoning: { effort: 'none' } }, false],
  ['openai', 'a-future-model', 'max', { reasoning: { effort: 'max' } }, false],
  [
    'xai',
    'grok-4.7',
    'max',
    { reasoning: { effort: 'xhigh' }, include: ['reasoning.encrypted_content'] },
    true,
  ],
  ['anthropic', 'claude-sonnet-5-5', 'none', { thinking: { type: 'between_tools' } }, false],
  ['anthropic', 'claude-opus-5-5', 'none', { output_config: { effort: 'low' } }, true],
  ['anthropic', 'claude-sonnet-4-6', 'xhigh', { output_config: { effort: 'max' } }, true],
  ['anthropic', 'claude-haiku-4-5', 'low', { thinking: { type: 'enabled', budget_tokens: 2048 } }, false],
  [
    'gemini',
    'gemini-3.8-flash',
    'minimal',
    { generationConfig: { thinkingConfig: { thinkingLevel: 'low' } } },
    true,
  ],
  [
    'gemini',
    'gemini-2.5-flash',
    'none',
    { generationConfig: { thinkingConfig: { thinkingBudget: 0 } } },
    false,
  ],
  ['deepseek', 'deepseek-flash', 'none', { thinking: { type: 'disabled' } }, false],
  ['deepseek', 'deepseek-v4-pro', 'medium', { reasoning_effort: 'high' }, true],
  ['groq', 'qwen/qwen3.8-27b', 'high', { reasoning_effort: 'high' }, false],
  ['groq', 'qwen/qwen3.8-27b', 'low', { reasoning_effort: 'low' }, false],
  ['groq', 'qwen/qwen3-32b', 'high', { reasoning_effort: 'default' }, false],
  ['groq', 'qwen/qwen3.6-27b', 'high', { reasoning_effort: 'default' }, false],
  ['groq', 'qwen/qwen3.6-27b', 'none', { reasoning_effort: 'none' }, false],
  ['groq', 'openai/gpt-oss-120b', 'none', { reasoning_effort: 'low' }, true],
  ['mistral', 'mistral-medium-latest', 'low', { reasoning_effort: 'high' }, true],
  ['mistral', 'mistral-medium-2508', 'low', {}, true],
  ['ollama', 'qwen3', 'max', { reasoning_effort: 'max' }, false],
  ['openrouter', 'any/model', 'high', { reasoning: { effort: 'high' } }, false],
] as const) {
  test(`${model} gets the effort "${effort}" in a form that it takes`, async ({ simulator }) => {
    const { warnings } = await chatOn(simulated(simulator, vendor, { model }))
      .reasoning(effort)
      .user('Hi')
      .send();
    expect(simulator.requests[0]?.body).toMatchObject(expected);
    expect(warnings).toEqual(warns ? [expect.stringContaining(effort)] : []);
  });
}

test('an unknown model name works on every vendor', async ({ simulator }) => {
  for (const vendor of vendorNames) {
    const chat = chatOn(simulated(simulator, vendor, { model: 'next year/model?v=1' }));
    expect((await chat.user('Hi').send()).text, vendor).toBe('Fine');
  }
});

test('provider options merge deeply, for their own provider only', async ({ simulator }) => {
  const chat = chatOn(simulated(simulator, 'openai', { id: 'work' }))
    .reasoning('low')
    .user('Hi');
  await chat.send();
  await chat
    .providerOptions({ work: { reasoning: { summary: 'detailed' }, store: true }, openai: { user: 'x' } })
    .send();
  const [plain, merged] = simulator.requests.map(({ body }) => body);
  expect(plain?.store).toBe(false);
  expect(merged).toEqual({ ...plain, store: true, reasoning: { effort: 'low', summary: 'detailed' } });
});

test("a vendor's own declaration replaces the function, and its calls map back", async ({ simulator }) => {
  const native = { type: 'text_editor_20250728', name: 'str_replace_based_edit_tool' };
  const chat = (vendor: 'anthropic' | 'openai') =>
    chatOn(simulated(simulator, vendor))
      .tools({ editor: { ...find, native: { anthropic: native } } })
      .user('Edit');
  simulator.reply({ toolCalls: [{ name: native.name }] });
  const { messages } = await chat('anthropic').send();
  await chat('openai').send();
  expect(messages[0]?.parts).toMatchObject([{ name: 'editor' }]);
  expect(simulator.requests[1]).toMatchObject({
    body: { tools: [native] },
    toolResults: [{ text: 'Found' }],
  });
  expect(simulator.requests[2]?.tools).toMatchObject([{ name: 'editor' }]);
});

for (const vendor of ['anthropic', 'gemini'] as const) {
  const usage = { inputTokens: 10, outputTokens: 100 };

  test(`${vendor}: a paused answer goes on as one message, with its usage summed`, async ({ simulator }) => {
    simulator.reply(
      { text: 'One, ', stop: 'pause', usage },
      { text: 'two, ', stop: 'pause', usage },
      { text: 'three.', usage },
    );
    const { reply, events } = await outcome(chatOn(simulated(simulator, vendor)).user('Count'));
    expect(reply).toMatchObject({
      text: 'One, two, three.',
      stopReason: 'stop',
      usage: { inputTokens: 30, outputTokens: 300 },
    });
    expect(events.filter(({ type }) => type.startsWith('message-'))).toHaveLength(2);
  });

  test(`${vendor}: pauses end at maxTokens, and in any case`, async ({ simulator }) => {
    simulator.respond({ text: 'More. ', stop: 'pause', usage });
    const chat = chatOn(simulated(simulator, vendor)).user('Count');
    expect(await chat.maxTokens(200).send()).toMatchObject({
      stopReason: 'max_tokens',
      usage: { outputTokens: 200 },
    });
    // Gemini keeps the running total itself.
    expect(simulator.requests.map(({ maxTokens }) => maxTokens)).toEqual([
      200,
      vendor === 'gemini' ? 200 : 100,
    ]);
    expect((await chat.send()).stopReason).toBe('max_tokens');
  });
}

const providerTools = [
  webSearch(),
  webFetch(),
  fileSearch({ stores: ['store'] }),
  codeExecution(),
  xSearch(),
];

for (const [vendor, lacking] of [
  ['openai', ['webFetch', 'xSearch']],
  ['azure', ['webFetch', 'xSearch']],
  ['anthropic', ['fileSearch', 'xSearch']],
  ['gemini', ['xSearch']],
  ['xai', ['webFetch']],
  ['groq', providerTools.map(({ name }) => name)],
] as const) {
  test(`${vendor} gets the provider tools that it has, beside functions, and warns of the rest`, async ({
    simulator,
  }) => {
    const reply = await chatOn(simulated(simulator, vendor))
      .providerTools(providerTools)
      .tools({ find })
      .user('Hi')
      .send();
    expect(reply.warnings).toEqual(lacking.map((name) => expect.stringContaining(name)));
    expect(simulator.requests[0]?.providerTools).toHaveLength(providerTools.length - lacking.length);
  });
}

for (const vendor of ['openai', 'anthropic', 'gemini', 'xai'] as const) {
  test(`${vendor}: a search and its citations land on the reply, and the next turn is accepted`, async ({
    simulator,
  }) => {
    const citations = [{ url: 'https://example.com/cats', title: 'Cats' }];
    simulator.reply({
      text: 'They purr.',
      providerToolCalls: [{ tool: 'web_search', input: 'cats' }],
      citations,
    });
    const chat = chatOn(simulated(simulator, vendor))
      .providerTools(webSearch())
      .tools({ find })
      .user('Cats?');
    const reply = await chat.stream().reply;
    expect(reply).toMatchObject({
      citations,
      toolCalls: [],
      providerToolCalls: [{ name: expect.stringContaining('search') }],
    });
    expect((await chat.messages(reply.messages).user('More').send()).text).toBe('Fine');
  });
}

test("a provider tool's options are mapped, or named in a warning", async ({ simulator }) => {
  const search = webSearch({ allowedDomains: ['example.com'], maxUses: 2, userLocation: { country: 'NO' } });
  const user_location = { type: 'approximate', country: 'NO' };
  for (const [vendor, entry, lacking] of [
    ['openai', { filters: { allowed_domains: ['example.com'] }, user_location }, ['maxUses']],
    ['anthropic', { allowed_domains: ['example.com'], max_uses: 2, user_location }, []],
    ['xai', { allowed_domains: ['example.com'] }, ['maxUses', 'userLocation']],
    ['gemini', { googleSearch: {} }, ['allowedDomains', 'maxUses', 'userLocation']],
  ] as const) {
    const { warnings } = await chatOn(simulated(simulator, vendor)).providerTools(search).user('Hi').send();
    expect(simulator.requests.at(-1)?.body.tools).toMatchObject([entry]);
    expect(warnings).toEqual(lacking.map((option) => expect.stringContaining(option)));
  }
  expect(xSearch({ allowedHandles: ['@acme'], fromDate: '2026-01-31' }).native.xai).toMatchObject({
    allowed_x_handles: ['acme'],
    from_date: '2026-01-31',
  });
});

test('options that no vendor takes are refused at once', () => {
  expect(() => webSearch({ allowedDomains: ['a.test'], blockedDomains: ['b.test'] })).toThrow(/not both/);
  expect(() => xSearch({ toDate: '31/01/2026' })).toThrow(/YYYY-MM-DD/);
  expect(() => fileSearch({ stores: [] })).toThrow(/store/);
});

test('a provider tool that is given again replaces the earlier one', async ({ simulator }) => {
  await chatOn(simulated(simulator, 'anthropic'))
    .providerTools(webSearch({ maxUses: 1 }), webFetch())
    .providerTools(webSearch({ maxUses: 5 }))
    .user('Hi')
    .send();
  expect(simulator.requests[0]?.body).toMatchObject({
    tools: [{ name: 'web_search', max_uses: 5 }, { name: 'web_fetch' }],
  });
});
