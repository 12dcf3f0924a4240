import { afterReply, listMiddleware, LlmError, logger, rateLimit, tool, trackCost } from 'llm-elements';
import { expect, test } from 'playwright/test';
import * as z from 'zod';
import { calling, eventsOf, failureOf, gate, resultTexts, scripted } from '../support/client.js';

const layers = ['agent', 'step', 'tool', 'provider'];
const tools = {
  double: tool({
    input: z.object({ n: z.number() }),
    run: ({ n }, { meta }) => `${n * 2}${(meta.unit as string) ?? ''}`,
  }),
};
const round = () => [
  { ...calling({ name: 'double', arguments: { n: 2 } }), usage: { inputTokens: 7 } },
  'Done',
];
const textOf = (events) =>
  events.flatMap((event) => (event.type === 'text-delta' ? event.delta : [])).join('');

test('layers nest, global before per-request, with their contexts', async () => {
  const seen = [];
  const spy = (name) =>
    Object.fromEntries(
      layers.map((layer) => [layer, (context, next) => (seen.push({ name, layer, context }), next())]),
    );
  const { llm } = scripted(round(), { middleware: [spy('global')], agents: { maths: { tools } } });
  await llm.agent('maths').use(spy('own')).user('Hi').send();

  const order = ['agent', 'step', 'provider', 'tool', 'step', 'provider'];
  expect(seen.map(({ name, layer }) => `${layer} ${name}`)).toEqual(
    order.flatMap((layer) => [`${layer} global`, `${layer} own`]),
  );
  expect(new Set(seen.map(({ context }) => `${context.agent} ${context.runId}`)).size).toBe(1);
  expect(seen[0].context).toMatchObject({ agent: 'maths', request: { tools, messages: [{ role: 'user' }] } });
  expect(seen[6].context).toMatchObject({ step: 0, call: { name: 'double', arguments: { n: 2 } } });
  expect(seen[8].context).toMatchObject({
    step: 1,
    usage: { inputTokens: 7 },
    steps: [{ stopReason: 'tool_calls' }],
  });
  expect(seen[10].context).toMatchObject({ method: 'text', model: 'fake-model', provider: { id: 'fake' } });
});

test('middleware changes the request, the meta and the result', async () => {
  const { chat, requests } = scripted(round());
  const reply = await chat
    .tools(tools)
    .use({
      async agent(context, next) {
        context.request.instructions = 'Be exact.';
        return { ...(await next({ ...context, meta: { unit: 'kg' } })), text: 'Changed' };
      },
      step: (context, next) => next({ ...context, model: `model-${context.step}` }),
      tool: (context, next) => next({ ...context, call: { ...context.call, arguments: { n: 5 } } }),
      provider: (context, next) => ((context.request.maxTokens = 9), next()),
    })
    .send();
  expect(requests[1]).toMatchObject({ instructions: 'Be exact.', model: 'model-1', maxTokens: 9 });
  expect([reply.text, resultTexts(reply.messages)]).toEqual(['Changed', ['10kg']]);
});

for (const layer of ['agent', 'step', 'provider']) {
  test(`${layer} middleware answers without next, and a stream hears it`, async () => {
    const { chat, requests } = scripted('Unused');
    const events = await eventsOf(chat.use({ [layer]: () => 'We are closed.' }).stream());
    expect([textOf(events), events.at(-1).reply.text, requests]).toEqual([
      'We are closed.',
      'We are closed.',
      [],
    ]);
  });

  test(`${layer} middleware that forgets to return is told so`, async () => {
    const forgetful = { [layer]: (_context, next) => next().then(() => {}) };
    await expect(scripted('Hi').chat.use(forgetful).send()).rejects.toThrow(/returned nothing/);
  });
}

test('tool middleware answers in place of the tool', async () => {
  const reply = await scripted(round())
    .chat.tools(tools)
    .use({ tool: () => ({ from: 'cache' }) })
    .send();
  expect(resultTexts(reply.messages)).toEqual(['{"from":"cache"}']);
});

for (const layer of layers) {
  test(`${layer} middleware ends the run by throwing`, async () => {
    const error = new Error('Blocked.');
    const chat = scripted(round()).chat.tools(tools);
    expect(await failureOf(chat.use({ [layer]: () => Promise.reject(error) }).send())).toBe(error);
  });
}

test('agent middleware may run the loop again, from the start', async () => {
  const { chat, requests } = scripted(['First', 'Second']);
  const reply = await chat.use({ agent: (_context, next) => next().then(() => next()) }).send();
  expect([reply.text, reply.messages.length, requests[1].messages.length]).toEqual(['Second', 1, 1]);
});

test('deltas pass through every layer before the answer ends, and can be changed', async () => {
  const end = gate();
  const shout = (context, next) =>
    next({
      ...context,
      emit: (event) => context.emit(event.delta ? { ...event, delta: event.delta.toUpperCase() } : event),
    });
  const { chat } = scripted({ text: 'early', until: end.opened });
  const run = chat
    .use(
      logger(() => {}),
      { step: shout },
    )
    .on((event) => event.delta && end.open())
    .stream();
  expect(textOf(await eventsOf(run))).toBe('EARLY');
});

test('methods narrow provider middleware', async () => {
  const seen = [];
  const { chat } = scripted({ json: {} });
  const narrowed = chat.use({
    methods: ['stream', 'structured'],
    provider: ({ method }, next) => (seen.push(method), next()),
  });
  await narrowed.send();
  await narrowed.stream().reply;
  await narrowed.schema(z.object({})).send();
  expect(seen).toEqual(['stream', 'structured']);
});

test('listMiddleware names what is active by layer', async () => {
  const limiter = rateLimit({ requests: 1, methods: ['image'] });
  const { llm } = scripted('', { middleware: [logger()], agents: { a: { middleware: [limiter] } } });
  expect((await listMiddleware(llm)).provider).toEqual(['logger']);
  expect(await listMiddleware(llm.agent('a').use(afterReply(() => {})))).toEqual({
    agent: ['logger', 'afterReply'],
    step: [],
    tool: ['logger'],
    provider: ['logger', 'rateLimit (image)'],
  });
});

test('afterReply gets each finished reply once', async () => {
  const texts = [];
  await scripted(round())
    .chat.tools(tools)
    .use(afterReply((reply) => texts.push(reply.text)))
    .send();
  expect(texts).toEqual(['Done']);
});

test('the logger notes outcomes and no content', async () => {
  const entries = [];
  const { llm } = scripted([new LlmError('network', 'private', { retryAfter: 0 }), round()[0], 'private']);
  await llm
    .chat()
    .user('private')
    .tools(tools)
    .use(logger((entry) => entries.push(entry)))
    .send();
  expect(entries.map(({ layer, outcome }) => `${layer} ${outcome}`)).toEqual([
    'provider network',
    'provider ok',
    'tool ok',
    'provider ok',
    'agent ok',
  ]);
  expect(entries.at(-1).usage.inputTokens).toBe(7);
  expect(JSON.stringify(entries)).not.toContain('private');
});

test('the rate limiter holds calls back, and refuses a wait that is too long', async () => {
  const { chat, requests } = scripted('Hi', { middleware: [rateLimit({ requests: 2, window: 3_600_000 })] });
  await Promise.all([chat.send(), chat.send()]);
  const held = [chat.stream(), chat.stream()];
  const refusal = await failureOf(chat.send());
  for (const run of held) run.abort();
  expect(refusal.code).toBe('rate_limit');
  expect(refusal.retryAfter).toBeGreaterThan(3_600_000);
  expect(requests).toHaveLength(2);

  const brisk = scripted('Hi', { middleware: [rateLimit({ requests: 1, window: 1, maxWait: 1000 })] });
  expect(await Promise.all([1, 2, 3].map(() => brisk.chat.send()))).toHaveLength(3);
});

test('cost follows the price table, and a model without a price is named', async () => {
  const costs = [];
  const tracker = trackCost({ 'fake/fake-model': { input: 2, cachedInput: 0.5, output: 10 } }, (cost) =>
    costs.push(cost),
  );
  const usage = { inputTokens: 3e6, cachedInputTokens: 2e6, outputTokens: 1e5 };
  const { chat } = scripted({ usage }, { middleware: [tracker] });
  await chat.send();
  await chat.model('constructor').send();
  expect([tracker.total, costs, [...tracker.unpriced]]).toEqual([4, [4], ['constructor']]);
});

test('provider middleware may answer with only some fields of a step', async () => {
  const message = { role: 'assistant' as const, parts: [{ type: 'text' as const, text: 'Canned' }] };
  const reply = await scripted([])
    .chat.use({ provider: () => ({ message }) })
    .send();
  expect(reply).toMatchObject({ text: 'Canned', stopReason: 'stop', warnings: [], model: 'fake-model' });
});

test('events that step middleware holds back and passes to forEach are as they would have been', async () => {
  const holdBack = {
    async step(context, next) {
      const held = [];
      const step = await next({ ...context, emit: (event) => held.push(event) });
      held.forEach(context.emit);
      return step;
    },
  };
  const places = async (...middleware) => {
    const events = await eventsOf(scripted('Yes', { middleware }).chat.stream());
    return events.map(({ type, blockIndex }) => [type, blockIndex]);
  };
  expect(await places(holdBack)).toEqual(await places());
});
