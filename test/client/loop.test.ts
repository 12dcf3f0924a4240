import { tool } from 'llm-elements';
import { expect, test } from 'playwright/test';
import * as z from 'zod';
import {
  calling,
  eventsOf,
  failureOf,
  gate,
  never,
  resultsIn,
  resultTexts,
  scripted,
} from '../support/client.js';

function shop() {
  const ran = [];
  const tools = {
    look: tool({ run: () => (ran.push('look'), 'In stock') }),
    pay: tool({
      input: z.object({ amount: z.number() }),
      needsApproval: ({ amount }) => amount > 10,
      run: ({ amount }) => (ran.push(`pay ${amount}`), 'Paid'),
    }),
  };
  return { ran, tools };
}
const pay = (amount) => ({ name: 'pay', arguments: { amount } });

test('the loop runs until a final answer, sums usage and tells every step', async () => {
  const usage = { inputTokens: 10, outputTokens: 1 };
  const { chat } = scripted([
    { text: 'Looking', ...calling('look'), usage },
    { text: 'We have it', usage },
  ]);
  const events = await eventsOf(chat.tools(shop().tools).stream());
  const { reply } = events.at(-1);

  expect(reply).toMatchObject({ text: 'We have it', toolCalls: [], usage: { totalTokens: 22 } });
  expect(reply.messages.map(({ role }) => role)).toEqual(['assistant', 'tool', 'assistant']);
  expect(events.filter(({ type }) => type === 'message-complete').map(({ step }) => step)).toEqual([0, 1]);
  expect(events.find(({ type }) => type === 'tool-result')).toMatchObject({
    step: 0,
    blockIndex: 1,
    toolName: 'look',
  });
});

test('maxSteps ends the run without running calls that no model would hear of', async () => {
  const { ran, tools } = shop();
  const { chat, requests } = scripted(calling('look'));
  expect((await chat.tools(tools).send()).stopReason).toBe('max_steps');
  expect([requests.length, ran.length]).toEqual([10, 9]);
  expect((await chat.tools(tools).maxSteps(2).send()).steps).toHaveLength(2);
});

test('calls run in order by default', async () => {
  const order = [];
  const run = async (_args, { call }) => {
    order.push(`start ${call.name}`);
    await new Promise(setImmediate);
    order.push(`end ${call.name}`);
  };
  await scripted([calling('a', 'b'), 'Done'])
    .chat.tools({ a: tool({ run }), b: tool({ run }) })
    .send();
  expect(order).toEqual(['start a', 'end a', 'start b', 'end b']);
});

test('concurrent calls overlap, and their results keep call order', async () => {
  const second = gate();
  const tools = { a: tool({ run: () => second.opened.then(() => 'A') }), b: tool({ run: () => 'B' }) };
  const { chat } = scripted([calling('a', 'b'), 'Done']);
  const reply = await chat
    .tools(tools)
    .concurrent()
    .on((event) => event.result && second.open())
    .send();
  expect(resultTexts(reply.messages)).toEqual(['A', 'B']);
});

test('a stop during a tool keeps finished results, doubts the running call and cancels the rest', async () => {
  const controller = new AbortController();
  const tools = { ...shop().tools, hang: tool({ run: () => (controller.abort(), never) }) };
  const { chat } = scripted(calling('look', 'hang', 'look'));
  const { code, partial } = await failureOf(chat.tools(tools).send(controller));
  expect(code).toBe('aborted');
  expect(resultTexts(partial.messages)).toEqual([
    'In stock',
    expect.stringMatching(/may not have taken effect/),
    expect.stringMatching(/cancelled/),
  ]);
  const outcomes = partial.messages.flatMap(({ parts }) => parts.flatMap(({ outcome }) => outcome ?? []));
  expect(outcomes).toEqual(['done', 'interrupted', 'cancelled']);
});

test('each run that goes on from one pause gives the tool the same key, and another call gets another', async () => {
  const keys = [];
  const run = (_input, { idempotencyKey }) => void keys.push(idempotencyKey);
  const tools = { charge: tool({ needsApproval: true, run }), look: tool({ run }) };
  const sameId = (name) => ({ toolCalls: [{ id: 'call_0', name, arguments: {} }] });
  const pause = async () =>
    JSON.stringify((await scripted(sameId('charge')).chat.tools(tools).send()).messages);
  const goOn = (stored) =>
    scripted('Done')
      .chat.tools(tools)
      .messages(JSON.parse(stored))
      .approve(() => true)
      .send();
  const first = await pause();
  await goOn(first);
  await goOn(first);
  await goOn(await pause());
  await scripted([sameId('look'), sameId('look'), 'Done'])
    .chat.tools(tools)
    .send();
  expect(keys[1]).toBe(keys[0]);
  expect(keys).toEqual(Array(5).fill(expect.stringMatching(/^\w{24}$/)));
  expect(new Set(keys).size).toBe(4);
});

test('a call in an answer that was cut short does not run', async () => {
  const { ran, tools } = shop();
  const reply = await scripted({ ...calling('look'), stopReason: 'max_tokens' })
    .chat.tools(tools)
    .send();
  expect([reply.stopReason, ran]).toEqual(['max_tokens', []]);
});

test('approval is asked by the arguments, and a refusal goes to the model', async () => {
  const { ran, tools } = shop();
  const { chat } = scripted([calling(pay(5), pay(20), pay(500)), 'Done']);
  const events = await eventsOf(
    chat
      .tools(tools)
      .approve((call) => call.arguments.amount < 100)
      .stream(),
  );
  expect(ran).toEqual(['pay 5', 'pay 20']);
  expect(
    events.filter(({ type }) => type === 'approval-request').map(({ call }) => call.arguments.amount),
  ).toEqual([20, 500]);
  expect(resultsIn(events.at(-1).reply.messages)[2]).toMatchObject({
    isError: true,
    parts: [{ text: 'The user declined this call.' }],
  });
});

test('an unanswered approval pauses the run, which goes on from its messages', async () => {
  const { ran, tools } = shop();
  const { chat, requests } = scripted([calling('look', pay(20), 'look', pay(30)), 'Done']);
  const paused = await chat.tools(tools).send();
  expect(paused.stopReason).toBe('approval');
  expect(paused.toolCalls.map((call) => call.arguments.amount)).toEqual([20, 30]);

  const stored = chat.tools(tools).messages(JSON.parse(JSON.stringify(paused.messages)));
  expect((await stored.approve(() => 'yes').send()).stopReason).toBe('approval');
  expect(ran).toEqual(['look']);
  expect((await stored.approve(() => true).send()).text).toBe('Done');
  expect(ran).toEqual(['look', 'pay 20', 'look', 'pay 30']);
  expect(resultsIn(requests[1].messages)).toHaveLength(4);
});

test('an approval rule that throws keeps the tool from running', async () => {
  let hasRun = false;
  const risky = tool({
    needsApproval: () => Promise.reject(new Error('No rules.')),
    run: () => (hasRun = true),
  });
  const reply = await scripted([calling('risky'), 'Done'])
    .chat.tools({ risky })
    .send();
  expect([hasRun, resultTexts(reply.messages)]).toEqual([false, ['No rules.']]);
});

test('a manual loop gets checked arguments and answers them itself', async () => {
  const ask = tool({ input: z.object({ unit: z.string().default('c') }) });
  const { chat, requests } = scripted([
    calling({ name: 'ask', arguments: { unit: 1 } }),
    calling('look', 'ask'),
    'Done',
  ]);
  const base = chat.tools({ ask, ...shop().tools }).toolChoice('required');
  const first = await base.send();
  expect(first).toMatchObject({
    stopReason: 'tool_calls',
    toolCalls: [{ name: 'ask', arguments: { unit: 'c' } }],
  });

  const second = await base.messages(first.messages).toolResult(first.toolCalls[0].id, { degrees: 4 }).send();
  expect(second.text).toBe('Done');
  expect(resultTexts(requests[2].messages).slice(1)).toEqual(['In stock', '{"degrees":4}']);
  expect(requests[2].toolChoice).toBeUndefined();
});

test('a call in a request that declared no tools ends the run', async () => {
  expect(await scripted(calling('surprise')).chat.send()).toMatchObject({
    stopReason: 'tool_calls',
    toolCalls: [{ name: 'surprise' }],
  });
});

for (const choice of ['required', { name: 'look' }]) {
  test(`the forced choice ${JSON.stringify(choice)} is checked, corrected once, and holds for one step`, async () => {
    const { chat, requests } = scripted(['No need', calling('look'), 'Done', 'No', 'Still no']);
    const forced = chat.tools(shop().tools).toolChoice(choice);
    expect((await forced.send()).text).toBe('Done');
    expect(requests.map(({ toolChoice }) => toolChoice)).toEqual([choice, choice, undefined]);
    expect(requests[1].messages.at(-1)).toMatchObject({ role: 'user', isCorrection: true });
    expect((await failureOf(forced.send())).code).toBe('invalid_output');
  });
}

test('no other tool runs in place of the named one, or when the choice is none', async () => {
  for (const [choice, retry] of [
    [{ name: 'look' }, calling('look')],
    ['none', 'Done'],
  ]) {
    const { ran, tools } = shop();
    const { chat, requests } = scripted([calling(pay(1)), retry, 'Done']);
    expect((await chat.tools(tools).toolChoice(choice).send()).text).toBe('Done');
    expect(ran).not.toContain('pay 1');
    expect(resultTexts(requests[1].messages)).toEqual([expect.stringMatching(/cancelled/)]);
  }
});

test('feedback rejects an answer a bounded number of times', async () => {
  const check = ({ text }) => (text.length > 5 ? 'Shorter.' : undefined);
  const { chat, requests } = scripted(['Far too long', 'Short']);
  expect((await chat.feedback(check).send()).text).toBe('Short');
  expect(requests[1].messages.at(-1).parts[0].text).toBe('Shorter.');

  const error = await failureOf(scripted('Far too long').chat.feedback(check, { maxRetries: 3 }).send());
  expect([error.code, error.partial.steps.length]).toEqual(['invalid_output', 4]);
});

test("the last step's calls end the run with tool_calls where they are all the caller's", async () => {
  const ask = tool({ input: z.object({ question: z.string().default('Where?') }) });
  const { ran, tools } = shop();
  const stop = (...calls) =>
    scripted(calling(...calls))
      .chat.tools({ ...tools, ask })
      .maxSteps(1)
      .send();
  expect(await stop('ask')).toMatchObject({
    stopReason: 'tool_calls',
    toolCalls: [{ arguments: { question: 'Where?' } }],
  });
  expect(await stop('ask', 'look')).toMatchObject({
    stopReason: 'max_steps',
    toolCalls: [{ name: 'ask' }, { name: 'look' }],
  });
  expect(ran).toEqual([]);
});
