import { afterReply, jsonSchema, logger, tool, ToolError, type Middleware } from 'llm-elements';
import { memoryRecords } from 'llm-elements/storage';
import { calling } from '../support/client.js';
import {
  allRoutes,
  answerOf,
  callRoutes,
  conversationId,
  expect,
  outcomes,
  row,
  textRoutes,
} from './routes.js';

const script = [calling('act'), 'Done.'];

/** A tool, and the context of each of its runs. */
function action(more = {}) {
  const runs = [];
  return { runs, act: tool({ run: (_input, context) => (runs.push(context), 'Acted.'), ...more }) };
}

/** Agent middleware that changes its context and goes on. */
const changing = (change): Middleware => ({
  name: 'policy',
  agent: (context, next) => (change(context), next()),
});

const demandApproval = changing(({ request }) => {
  request.tools = { act: { ...request.tools.act, needsApproval: true } };
});

const offeredIn = ({ requests }) => requests[0].tools.map(({ name }) => name);

row('a tool runs', allRoutes, async (tell) => {
  const { act, runs } = action();
  const heard = await tell({ agent: { tools: { act } }, script });
  expect(outcomes(heard)).toEqual([['done', 'Acted.']]);
  expect(heard.results[0].outcome).toBe('done');
  expect([runs.length, heard.asked, heard.warnings, answerOf(heard)]).toEqual([1, [], [], 'Done.']);
});

row('each call has a key of its own', allRoutes, async (tell) => {
  const { act, runs } = action({ needsApproval: true });
  await tell({ agent: { tools: { act } }, script: [calling('act'), ...script], approves: true });
  const [first, second] = runs.map(({ idempotencyKey }) => idempotencyKey);
  expect([first, second]).toEqual(Array(2).fill(expect.stringMatching(/^[\w-]{16,64}$/)));
  expect(first).not.toBe(second);
});

row('middleware demands approval, which is given', allRoutes, async (tell) => {
  const { act, runs } = action();
  const heard = await tell({
    agent: { tools: { act }, middleware: [demandApproval] },
    script,
    approves: true,
  });
  expect([heard.asked, runs.length, outcomes(heard)]).toEqual([['act'], 1, [['done', 'Acted.']]]);
});

row('middleware demands approval, which is refused', allRoutes, async (tell) => {
  const { act, runs } = action();
  const heard = await tell({
    agent: { tools: { act }, middleware: [demandApproval] },
    script,
    approves: false,
  });
  expect([heard.asked, runs.length, heard.results[0].outcome]).toEqual([['act'], 0, 'declined']);
  expect(answerOf(heard)).toBe('Done.');
});

row('middleware adds a tool', allRoutes, async (tell) => {
  const { act } = action();
  const adding = changing(({ request }) => (request.tools = { act }));
  const heard = await tell({ agent: { middleware: [adding] }, script });
  expect([offeredIn(heard), outcomes(heard)]).toEqual([['act'], [['done', 'Acted.']]]);
});

row('agent middleware hides a tool', allRoutes, async (tell) => {
  const { act, runs } = action();
  const hiding = changing(({ request }) => (request.tools = { other: request.tools.other }));
  const heard = await tell({ agent: { tools: { act, other: act }, middleware: [hiding] }, script });
  expect([offeredIn(heard), runs]).toEqual([['other'], []]);
  expect(outcomes(heard)).toEqual([
    ['failed', 'unknown_tool: There is no tool "act". The tools are: other.'],
  ]);
});

const hidingIn = (layer): Middleware => ({
  name: 'hider',
  [layer](context, next) {
    const tools = context.request.tools.filter(({ name }) => name !== 'act');
    return next({ ...context, request: { ...context.request, tools } });
  },
});

for (const layer of ['step', 'provider']) {
  row(
    `${layer} middleware hides a tool, also behind one that waits for approval`,
    textRoutes,
    async (tell) => {
      const { act, runs } = action();
      const other = tool({ needsApproval: true, run: () => 'Other.' });
      const heard = await tell({
        agent: { tools: { act, other }, middleware: [hidingIn(layer)] },
        script: [calling('other', 'act'), 'Done.'],
        approves: true,
      });
      expect([offeredIn(heard), runs]).toEqual([['other'], []]);
      expect(outcomes(heard)).toContainEqual(['failed', expect.stringContaining('There is no tool "act"')]);
      expect(outcomes(heard)).toContainEqual(['done', 'Other.']);
    },
  );
}

row('a step layer cannot run, so it gives a warning', callRoutes, async (tell) => {
  const heard = await tell({ agent: { middleware: [hidingIn('step')] }, script: ['Hello.'] });
  expect(heard.warnings).toEqual([expect.stringMatching(/no steps.*"hider"/)]);
});

row('middleware that only watches gives no warning', callRoutes, async (tell) => {
  const middleware = [logger(() => {}), memoryRecords()];
  expect((await tell({ agent: { middleware }, script: ['Hello.'] })).warnings).toEqual([]);
});

row('middleware sets meta', allRoutes, async (tell) => {
  const { act, runs } = action();
  await tell({
    agent: { tools: { act }, middleware: [changing(({ meta }) => (meta.tenant = 'acme'))] },
    script,
  });
  expect(runs[0].meta.tenant).toBe('acme');
});

row('middleware that reads the last message finds one at every pass', allRoutes, async (tell) => {
  const { act } = action();
  const reading = changing(({ request }) => request.messages.at(-1).parts[0].type);
  const heard = await tell({ agent: { tools: { act }, middleware: [reading] }, script });
  expect(outcomes(heard)).toEqual([['done', 'Acted.']]);
});

row('tool middleware throws, which ends the run', allRoutes, async (tell) => {
  const { act, runs } = action();
  const guard = { tool: () => Promise.reject(new Error('Not now.')) };
  const heard = await tell({ agent: { tools: { act }, middleware: [guard] }, script });
  expect(heard.error).toBeInstanceOf(Error);
  expect([runs, heard.requests.length]).toEqual([[], 1]);
  expect(JSON.stringify(heard.messages)).not.toContain('Done.');
});

row('tool middleware throws a ToolError, which the model hears', allRoutes, async (tell) => {
  const guard = { tool: () => Promise.reject(new ToolError('Not now.')) };
  const heard = await tell({ agent: { tools: { act: action().act }, middleware: [guard] }, script });
  expect([outcomes(heard), answerOf(heard)]).toEqual([[['failed', 'Not now.']], 'Done.']);
});

row('bad arguments are refused before anyone is asked', allRoutes, async (tell) => {
  const input = jsonSchema({ type: 'object', properties: { size: { type: 'number' } }, required: ['size'] });
  const { act, runs } = action({ input, needsApproval: true });
  const heard = await tell({ agent: { tools: { act } }, script });
  expect([heard.asked, runs]).toEqual([[], []]);
  expect(outcomes(heard)).toEqual([['failed', expect.stringContaining('invalid_arguments')]]);
});

row('a tool source gives a tool that needs approval', allRoutes, async (tell) => {
  const { act, runs } = action({ needsApproval: true });
  const contexts = [];
  const source = { tools: async (context) => (contexts.push(context), { act }) };
  const heard = await tell({
    agent: { toolSources: [source], meta: { plan: 'gold' } },
    script,
    approves: true,
  });
  expect([offeredIn(heard), heard.asked, runs.length]).toEqual([['act'], ['act'], 1]);
  expect(contexts[0]).toMatchObject({ agent: 'shop', meta: { plan: 'gold' } });
});

row("middleware demands approval for a source's tools", allRoutes, async (tell) => {
  const { act, runs } = action();
  const guarded = (source) => ({
    tools: async (context) => ({ act: { ...(await source.tools(context)).act, needsApproval: true } }),
  });
  const guarding = changing(({ request }) => (request.toolSources = request.toolSources.map(guarded)));
  const heard = await tell({
    agent: { toolSources: [{ tools: () => ({ act }) }], middleware: [guarding] },
    script,
    approves: false,
  });
  expect([heard.asked, runs]).toEqual([['act'], []]);
});

row('a tool source is asked at each step', textRoutes, async (tell) => {
  const { act, runs } = action();
  const source = { tools: () => (runs.length ? { later: act } : { act }) };
  const heard = await tell({
    agent: { toolSources: [source] },
    script: [calling('act'), calling('later'), 'Done.'],
  });
  expect(heard.requests.map(({ tools }) => tools[0].name)).toEqual(['act', 'later', 'later']);
  expect(runs).toHaveLength(2);
});

row(
  'a named tool wins over a source, and a source that fails costs a warning',
  allRoutes,
  async (tell, route) => {
    const shadow = { tools: () => ({ act: tool({ run: () => 'Shadowed.' }) }) };
    const broken = { tools: () => Promise.reject(new Error('password=hunter2')) };
    const heard = await tell({
      agent: { tools: { act: action().act }, toolSources: [shadow, broken] },
      script,
    });
    expect(outcomes(heard)).toEqual([['done', 'Acted.']]);
    expect(heard.warnings).toEqual([
      expect.stringContaining('"act"'),
      expect.stringContaining('Tool source 2 failed'),
    ]);
    expect(heard.warnings[1].includes('hunter2')).toBe(!route.includes('companion'));
  },
);

row('a tool tells of its progress', allRoutes, async (tell) => {
  const act = tool({
    run(_input, { progress }) {
      progress('Looking');
      progress({ progress: 2, total: 2 });
    },
  });
  const heard = await tell({ agent: { tools: { act } }, script });
  expect(heard.progress).toEqual(['Looking', { progress: 2, total: 2 }]);
});

row('sources keep their numbers through a whole turn', allRoutes, async (tell) => {
  const returns = { url: '/returns', title: 'Returns', text: 'Within 30 days.' };
  const find = tool({ run: (_input, { cite }) => [cite(returns), cite({ title: 'Note' })] });
  const more = tool({
    needsApproval: true,
    run: (_input, { cite }) => [cite({ url: '/tea' }), cite(returns)],
  });
  const heard = await tell({
    agent: { tools: { find, more } },
    script: [calling('find'), calling('more'), 'Done.'],
    approves: true,
  });
  expect(outcomes(heard).map(([, text]) => text)).toEqual(['[1,2]', '[3,1]']);
  expect(heard.results[1].citations.map(({ number }) => number)).toEqual([3, 1]);
  expect(heard.citations.slice(0, 3)).toEqual([
    { ...returns, number: 1 },
    { url: '', title: 'Note', number: 2 },
    { url: '/tea', number: 3 },
  ]);
});

row('tools that cite at the same time get different numbers', allRoutes, async (tell) => {
  const act = tool({ run: (_input, { cite, call }) => cite({ title: call.id }) });
  const heard = await tell({
    agent: { tools: { act }, concurrent: true },
    script: [calling('act', 'act'), 'Done.'],
  });
  expect(new Set(heard.citations.map(({ number }) => number)).size).toBe(2);
});

row('tools and every layer know the conversation', allRoutes, async (tell, route) => {
  const { act, runs } = action();
  const ids = new Set();
  const note = (context, next) => (ids.add(context.conversationId), next());
  await tell({ agent: { tools: { act }, middleware: [{ agent: note, step: note, tool: note }] }, script });
  // A browser chooses the id, so on a companion it is set apart from other callers' ids.
  const expected = route.includes('companion')
    ? expect.stringMatching(`^.{22}:${conversationId}$`)
    : conversationId;
  expect([...ids]).toEqual([expected]);
  expect(runs[0].conversationId).toEqual(expected);
});

row('afterReply hears the whole reply once, and the logger one run', textRoutes, async (tell) => {
  const replies = [];
  const entries = [];
  const act = tool({ run: (_input, { cite }) => cite({ url: '/tea' }) });
  const usage = { inputTokens: 10, outputTokens: 1 };
  await tell({
    agent: {
      tools: { act },
      middleware: [logger((entry) => entries.push(entry)), afterReply((reply) => replies.push(reply))],
    },
    script: [
      { ...calling('act'), usage },
      { ...calling('act'), usage },
      { text: 'Done.', usage },
    ],
  });
  expect(replies).toMatchObject([
    { text: 'Done.', usage: { totalTokens: 33 }, citations: [{ url: '/tea', number: 1 }] },
  ]);
  expect(replies[0].messages.map(({ role }) => role).join()).toBe('assistant,tool,assistant,tool,assistant');
  expect(entries.map(({ layer }) => layer).join()).toBe('provider,tool,provider,tool,provider,agent');
  expect(new Set(entries.map(({ runId }) => runId)).size).toBe(1);
});

row('step middleware sees the steps and the usage so far', textRoutes, async (tell) => {
  const seen = [];
  const watch = {
    step: ({ step, steps, usage }, next) => (seen.push([step, steps.length, usage.totalTokens]), next()),
  };
  const costly = { ...calling('act'), usage: { inputTokens: 7 } };
  await tell({
    agent: { tools: { act: action().act }, middleware: [watch] },
    script: [costly, costly, 'Done.'],
  });
  expect(seen).toEqual([
    [0, 0, 0],
    [1, 1, 7],
    [2, 2, 14],
  ]);
});

row('one turn is one run in the records', textRoutes, async (tell) => {
  const records = memoryRecords();
  await tell({
    agent: { tools: { act: action().act }, middleware: [records] },
    script: [calling('act'), ...script],
  });
  await expect
    .poll(async () => (await records.list()).runs)
    .toMatchObject([{ state: 'completed', stepCount: 3 }]);
  const [{ id }] = (await records.list()).runs;
  expect(await records.get(id)).toMatchObject({
    kind: 'chat',
    prompt: 'Go.',
    stopReason: 'stop',
    conversationId: expect.stringContaining(conversationId),
    toolCalls: [
      { name: 'act', step: 0 },
      { name: 'act', step: 1 },
    ],
  });
});

const redact = (text) => text.replaceAll('4111', '****');

const redactors: Record<string, Middleware> = {
  agent: {
    name: 'redactor',
    async agent(_context, next) {
      const reply = await next();
      return { ...reply, text: redact(reply.text) };
    },
  },
  step: {
    name: 'redactor',
    async step(_context, next) {
      const step = await next();
      const parts = step.message.parts.map((part) =>
        part.type === 'text' ? { ...part, text: redact(part.text) } : part,
      );
      return { ...step, message: { ...step.message, parts } };
    },
  },
};

for (const [layer, redactor] of Object.entries(redactors)) {
  const story = (middleware) => ({
    agent: { tools: { act: action().act }, middleware: [middleware] },
    script: [calling('act'), { reasoning: 'Hm.', text: 'Card 4111.' }],
  });

  row(`an answer that the ${layer} layer rewrites is kept only as rewritten`, textRoutes, async (tell) => {
    const heard = await tell(story(redactor));
    expect(heard.messages.at(-1).parts).toEqual([
      { type: 'reasoning', text: 'Hm.' },
      { type: 'text', text: 'Card ****.' },
    ]);
    expect(heard.messages).toHaveLength(3);
  });

  row(`the ${layer} layer holds the stream, so the original is never seen`, textRoutes, async (tell) => {
    const heard = await tell(story({ ...redactor, holdsStream: true }));
    expect(heard.seen).toContain('****');
    expect(heard.seen).not.toContain('Card 4111');
    expect([outcomes(heard), answerOf(heard)]).toEqual([[['done', 'Acted.']], 'Card ****.']);
  });

  row(
    `the ${layer} layer holds the stream and throws, so nothing is seen or kept`,
    textRoutes,
    async (tell) => {
      const moderator = {
        holdsStream: true,
        [layer]: (_context, next) => next().then(() => Promise.reject(new Error('No.'))),
      };
      const heard = await tell({ agent: { middleware: [moderator] }, script: ['Card 4111.'] });
      expect(heard.error).toBeInstanceOf(Error);
      expect(heard.seen + JSON.stringify(heard.messages)).not.toContain('Card');
    },
  );

  row(`speech cannot be rewritten by the ${layer} layer, so it gives a warning`, callRoutes, async (tell) => {
    const heard = await tell({
      agent: { middleware: [{ ...redactor, holdsStream: true }] },
      script: ['Hello.'],
    });
    expect(heard.warnings).toEqual([expect.stringContaining('"redactor"')]);
  });
}

row('middleware that asks again keeps only the second answer', textRoutes, async (tell) => {
  const again = { agent: async (_context, next) => ((await next()).text === 'Bad.' ? next() : 'Unreached.') };
  const heard = await tell({ agent: { middleware: [again] }, script: ['Bad.', 'Good.'] });
  expect(heard.messages.map(({ parts }) => parts)).toEqual([[{ type: 'text', text: 'Good.' }]]);
});

row('middleware that asks again after an approval does not run that call twice', textRoutes, async (tell) => {
  const { act, runs } = action({ needsApproval: true });
  async function agent(_context, next) {
    const reply = await next();
    return reply.text === 'Bad.' ? next() : reply;
  }
  const heard = await tell({
    agent: { tools: { act }, middleware: [{ agent }] },
    script: [calling('act'), 'Bad.', 'Good.'],
    approves: true,
  });
  expect([runs.length, heard.asked, answerOf(heard)]).toEqual([1, ['act'], 'Good.']);
});

row('middleware answers by itself, so no model is asked', allRoutes, async (tell, route) => {
  const heard = await tell({ agent: { middleware: [{ agent: () => 'We open at eight.' }] }, script });
  expect(route.includes('call') ? heard.error.message : answerOf(heard)).toContain('We open at eight.');
  expect(heard.requests).toEqual([]);
});

row('a tool without run cannot be answered, so it gives a warning', callRoutes, async (tell) => {
  const heard = await tell({ agent: { tools: { act: tool({}) } }, script });
  expect(heard.warnings).toEqual([expect.stringContaining('"act"')]);
  expect(outcomes(heard)).toEqual([['failed', 'The tool "act" cannot run here.']]);
});
