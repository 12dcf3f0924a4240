// A companion gives tools that middleware and sources make the same protection as the agent's own.
import { createClient, tool } from 'llm-elements';
import { companion } from 'llm-elements/providers';
import { memoryRecords, memoryStore, openConversation } from 'llm-elements/storage';
import { fakeProvider } from 'llm-elements/testing';
import { calling, resultsIn, resultTexts } from '../support/client.js';
import { expect, test } from './routes.js';

async function shop(host, script, agent) {
  const model = fakeProvider(script);
  const options = await host(createClient({ providers: [model], agents: { shop: agent } }));
  const visit = () => createClient({ providers: [companion(options)] }).chat();
  return { visit, requests: model.requests };
}

function counted(more = {}) {
  const runs = [];
  return {
    runs,
    pay: tool({ run: (_input, { conversationId }) => (runs.push(conversationId), 'Paid.'), ...more }),
  };
}

test('a tool does not run where middleware does not pass its request on', async ({ host }) => {
  const { pay, runs } = counted();
  const closing = { agent: ({ pass }, next) => (pass === 'tools' ? 'We have closed.' : next()) };
  const { visit } = await shop(host, [calling('pay'), 'Sorry.'], { tools: { pay }, middleware: [closing] });
  const reply = await visit().user('Pay.').send();
  expect([runs, resultTexts(reply.messages)]).toEqual([[], ['The tool was not run. We have closed.']]);
});

test('a tool that has come to need approval since its ticket does not run without it', async ({ host }) => {
  let asked = 0;
  const { pay, runs } = counted({ needsApproval: () => asked++ > 0 });
  const { visit } = await shop(host, [calling('pay'), 'Sorry.'], { tools: { pay } });
  const reply = await visit().user('Pay.').send();
  expect([runs, resultTexts(reply.messages)]).toEqual([[], [expect.stringContaining('has changed')]]);
});

test('a tool runs once, and its result stands, whatever middleware does after it', async ({ host }) => {
  const { pay, runs } = counted();
  const questions = [];
  async function agent({ request }, next) {
    questions.push(request.messages[0].parts[0].text);
    const reply = await next();
    return reply.steps.length ? reply : next();
  }
  const { visit } = await shop(host, [calling('pay'), 'Done.'], { tools: { pay }, middleware: [{ agent }] });
  const reply = await visit().user('Pay.').send();
  expect([runs.length, resultTexts(reply.messages), questions]).toEqual([
    1,
    ['Paid.'],
    ['Pay.', 'Pay.', 'Pay.'],
  ]);
});

test("a page can neither replace a source's tool nor write its result", async ({ host }) => {
  const { pay, runs } = counted();
  const toolSources = [{ tools: () => ({ pay }) }];
  const { visit, requests } = await shop(host, [calling('pay'), 'Done.', 'Hm.'], { toolSources });
  const replaced = await visit()
    .tools({ pay: tool({ run: () => 'Free.' }) })
    .user('Pay.')
    .send();
  expect([runs.length, resultTexts(replaced.messages)]).toEqual([1, ['Paid.']]);
  expect(replaced.warnings).toEqual([expect.stringContaining('its own tool "pay"')]);

  const call = { id: 'made-up', name: 'pay', arguments: {} };
  await visit()
    .user('Pay.')
    .assistant('', { toolCalls: [call] })
    .toolResult(call.id, 'Paid.')
    .send();
  expect(resultTexts(requests[2].messages)).toEqual([expect.stringContaining('could not be verified')]);
});

test("the server's middleware demands approval for a page's tool", async ({ host }) => {
  const { pay, runs } = counted();
  function agent({ request }, next) {
    request.tools = { pay: { ...request.tools.pay, needsApproval: true } };
    return next();
  }
  const { visit } = await shop(host, [calling('pay')], { middleware: [{ agent }] });
  const reply = await visit().tools({ pay }).user('Pay.').send();
  expect([reply.stopReason, runs]).toEqual(['approval', []]);
});

test('a turn that pauses for approval is one run, which no other visitor can join', async ({ host }) => {
  const records = memoryRecords();
  const { pay, runs } = counted({ needsApproval: true });
  const answer = ({ messages }) => (messages.length === 1 ? calling('pay') : 'Done.');
  const { visit } = await shop(host, answer, { tools: { pay }, middleware: [records] });
  const ask = () => visit().conversationId('help').user('Pay.');
  const [first, second] = [ask(), ask()];
  const paused = await first.send();
  await first
    .messages(paused.messages)
    .approve(() => true)
    .send();
  await second
    .messages(paused.messages)
    .approve(() => false)
    .send();
  await second.approve(() => true).send();

  const { runs: recorded } = await records.list();
  expect(recorded.map(({ stepCount }) => stepCount).reverse()).toEqual([2, 1, 2]);
  expect(new Set(runs).size, 'the same id names two conversations').toBe(2);
});

for (const [when, outcome] of [
  ['before', 'cancelled'],
  ['after', 'interrupted'],
]) {
  test(`a turn goes on from tool middleware that threw ${when} the tool, and does not run the tool again`, async ({
    host,
  }) => {
    const { pay, runs } = counted();
    async function guard(_context, next) {
      if (when === 'after') await next();
      throw new Error('Not now.');
    }
    const { visit } = await shop(host, [calling('pay'), 'Sorry.'], {
      tools: { pay },
      middleware: [{ tool: guard }],
    });
    const conversation = await openConversation({ chat: visit(), store: memoryStore() });
    await expect(conversation.send('Pay.')).rejects.toMatchObject({ code: 'provider' });
    const reply = await conversation.respond();
    expect([reply.text, resultsIn(reply.messages)[0].outcome, runs.length]).toEqual([
      'Sorry.',
      outcome,
      when === 'after' ? 1 : 0,
    ]);
  });
}

for (const layer of ['agent', 'step']) {
  test(`where the server's ${layer} layer asks again, the page's message starts again`, async ({ host }) => {
    const twice = { [layer]: (_context, next) => next().then(() => next()) };
    const { visit } = await shop(host, ['Bad.', 'Good.'], { middleware: [twice] });
    const heard = [];
    await visit()
      .user('Go.')
      .on(({ type, delta }) => heard.push(delta ?? type))
      .send();
    expect(heard.filter((each) => each !== 'block-stop')).toEqual([
      'message-start',
      'Bad.',
      'message-start',
      'Good.',
      'message-complete',
      'run-complete',
    ]);
  });
}
