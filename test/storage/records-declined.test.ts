import { createClient, LlmError, tool } from 'llm-elements';
import { memoryRecords, memoryStore, openConversation } from 'llm-elements/storage';
import { fakeProvider } from 'llm-elements/testing';
import { expect, test } from 'playwright/test';
import { fakeCall, hasSaid, until } from '../voice/support.js';

const tools = { pay: tool({ needsApproval: true, run: () => 'Paid' }) };
const asking = (...ids) => ({ toolCalls: ids.map((id) => ({ id, name: 'pay', arguments: {} })) });
const declined = { name: 'pay', state: 'failed', error: { message: 'The user declined this call.' } };

async function recordedCalls(records) {
  const { runs } = await records.list();
  const whole = await Promise.all(runs.toReversed().map(({ id }) => records.get(id)));
  return whole.flatMap(({ toolCalls }) => toolCalls);
}

async function paused(script) {
  const records = memoryRecords();
  const client = createClient({ providers: [fakeProvider(script)], middleware: [records], maxRetries: 0 });
  const conversation = await openConversation({ chat: client.chat().tools(tools), store: memoryStore() });
  await conversation.send('Pay');
  return { records, conversation };
}

test('a call that is declined after a pause is recorded once, though the next step is asked twice', async () => {
  const failure = new LlmError('provider', 'Down.');
  const { records, conversation } = await paused([asking('a'), failure, 'Not paid.', 'Bye.']);
  await expect(conversation.approve('a', false)).rejects.toThrow('Down.');
  await conversation.respond();
  await conversation.send('Thanks');
  expect(await recordedCalls(records)).toMatchObject([declined]);
});

test('a declined call is recorded beside one that is approved later', async () => {
  const { records, conversation } = await paused([asking('a', 'b'), 'One paid.']);
  await conversation.approve('a', false);
  await conversation.approve('b');
  expect(await recordedCalls(records)).toMatchObject([
    { callId: 'b', result: 'Paid' },
    { callId: 'a', ...declined },
  ]);
});

test('a call that is declined in a voice call is recorded', async () => {
  const records = memoryRecords();
  const options = { agent: { tools }, client: { middleware: [records] } };
  const { voice, call } = await fakeCall([asking('a'), 'Not paid.'], options);
  voice.say('Pay');
  await until(call, ({ approvals }) => approvals.length);
  call.approve('a', false);
  await hasSaid(call, 'Not paid.');
  const { id } = await call.end();
  expect(await records.get(id)).toMatchObject({ kind: 'voice', state: 'completed', toolCalls: [declined] });
});
