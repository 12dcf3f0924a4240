import { anthropic, gemini, openai } from 'llm-elements/providers';
import { apiKey, expect, newId, question, says, test } from './setup.js';
import { checkpoint, test as voiceTest } from './voice-setup.js';

const zeros = (count: number) => Array(count).fill(0);
const named = (count: number, value: unknown) =>
  Object.fromEntries(Array.from({ length: count }, (_, index) => [index.toString(36), value]));
const nested = (depth: number, wrap: (inner: object) => object): object =>
  depth ? wrap(nested(depth - 1, wrap)) : { type: 'object' };
function chainOf(length: number) {
  const links = Array.from({ length }, (_, index) => [`d${index}`, { $ref: `#/$defs/d${index + 1}` }]);
  const $defs = { ...Object.fromEntries(links), [`d${length}`]: { type: 'string' } };
  return { type: 'object', properties: { a: { $ref: '#/$defs/d0' } }, $defs };
}
const inMessage = (role: string, ...parts: unknown[]) => question({ messages: [{ role, parts }] });
const call = { type: 'tool-call', id: 'a', name: 'a', ticket: 'a' };
const result = { type: 'tool-result', callId: 'a', parts: [] };
const many = 150_000;

test('each list in a chat or a tool request is refused by the name of its limit', async ({ start }) => {
  const site = await start();
  const caller = await site.signIn();
  const deep = (depth: number) => nested(depth, (inner) => ({ inner }));
  const requests: [string, string, object][] = [
    ['messages', 'chat', question({ messages: zeros(many) })],
    ['parts', 'chat', question({ messages: [{ role: 'user', parts: zeros(many) }] })],
    ['parts', 'chat', question({ messages: Array(1000).fill({ role: 'user', parts: zeros(21) }) })],
    ['parts', 'chat', inMessage('tool', { ...result, parts: zeros(many) })],
    ['sources', 'chat', inMessage('tool', { ...result, citations: zeros(many) })],
    ['tools', 'chat', question({ tools: zeros(many) })],
    ['variables', 'chat', question({ variables: named(many, null) })],
    ['sources', 'tool', { id: newId(), call, numbering: { next: 1, known: named(many, null) } }],
    ['requestValues', 'tool', { id: newId(), call: { ...call, arguments: zeros(200_001) } }],
    ['jsonDepth', 'tool', { id: newId(), call: { ...call, arguments: deep(1000) } }],
    ['jsonDepth', 'chat', inMessage('assistant', { ...call, arguments: deep(129) })],
    [
      'jsonDepth',
      'chat',
      question({ tools: [{ name: 'a', parameters: { type: 'object', ...deep(1000) } }] }),
    ],
    ['jsonDepth', 'chat', question({ schema: { name: 'a', schema: chainOf(20_000) } })],
  ];
  for (const [limit, route, body] of requests) {
    const response = await caller.send(route, body);
    const { message } = (await response.json()).error;
    expect([response.status, message]).toEqual([413, expect.stringContaining(`(limits.${limit})`)]);
  }
  expect(site.errors).toEqual([]);
});

test('a request that is too large names its limit', async ({ start }) => {
  const caller = await (await start({ limits: { requestBytes: 1000 } })).signIn();
  const response = await caller.chat({ messages: [says('user', 'word '.repeat(200))] });
  expect((await response.json()).error.message).toContain('(limits.requestBytes)');
});

test('a list of wrong items within its limit is refused at the first', async ({ start }) => {
  const caller = await (await start({ limits: { tools: Infinity, variables: Infinity } })).signIn();
  const bodies = { 'tools.0': { tools: zeros(many) }, 'variables.0': { variables: named(many, null) } };
  for (const [place, more] of Object.entries(bodies)) {
    const response = await caller.chat(more);
    expect([response.status, (await response.json()).error.message]).toEqual([
      400,
      expect.stringContaining(`at ${place}:`),
    ]);
  }
});

for (const [vendor, factory] of Object.entries({ openai, anthropic, gemini })) {
  test(`the longest and deepest requests within the limits reach ${vendor}`, async ({ start, simulator }) => {
    const provider = factory({ apiKey, baseUrl: simulator.baseUrl(vendor as 'openai') });
    const site = await start({ clientOptions: { providers: [provider] } });
    const caller = await site.signIn();
    simulator.respond('{}');
    const schemas = [nested(64, (inner) => ({ type: 'object', properties: { inner } })), chainOf(1000)];
    const bodies = [
      { messages: [{ role: 'user', parts: Array(20_000).fill({ type: 'text', text: 'a' }) }] },
      ...schemas.map((schema) => ({ schema: { name: 'a', schema } })),
    ];
    for (const body of bodies) await (await caller.chat(body)).text();
    expect(simulator.requests).toHaveLength(bodies.length);
  });
}

voiceTest("each list in a call's requests is refused by the name of its limit", async ({ start }) => {
  const site = await start();
  const visitor = await site.signIn();
  const { send } = await visitor.begin();
  const numbering = { next: 1, known: named(25_000, 0) };
  const answers = [
    ['tools', await visitor.begin({ tools: zeros(100_000) })],
    ['variables', await visitor.begin({ variables: named(20_000, null) })],
    ['callEntries', await send('transcript', { ...checkpoint(1, 0), transcript: zeros(many) })],
    ['callEntries', await send('close', { checkpoint: { ...checkpoint(1, 0), toolCalls: zeros(many) } })],
    ['callRecordBytes', await send('close', { summary: 'a'.repeat(800_000) })],
    ['sources', await send('tool', { call, numbering })],
    ['jsonDepth', await send('tool', { call: { ...call, arguments: nested(1000, (inner) => [inner]) } })],
  ] as const;
  for (const [limit, { status, error }] of answers)
    expect([status, error.message]).toEqual([413, expect.stringContaining(`(limits.${limit})`)]);
  expect(site.errors).toEqual([]);
});
